#include "family/builtin.h"

static void write_text(FILE *text, int states, const model *family) {
    (void)family;
    fputs("parameters: up down\nmatrix:\n", text);
    for (int i = 0; i < states; i++)
        for (int j = 0; j < states; j++)
            fprintf(text, "%s%s%s", j > 0 ? ", " : "  ",
                    j == i       ? "*"
                    : j == i + 1 ? "up"
                    : j == i - 1 ? "down"
                                 : "0",
                    j < states - 1 ? "" : "\n");
}

const builtin birth_death_family = {
    .name = "birth-death",
    .summary = "a walk on a line in discrete time, one place up or down",
    .parameters = "d, up, down",
    .about = "Always reversible if it moves both ways; from three states on, never embeddable\n"
             "if it moves at all.\n"
             "Without ranges, sample draws (up, down) uniformly from the Markov region.\n",
    .example = "embedmap sweep birth-death d=3 up=0:1:101 down=0:1:101 -o walk.h5",
    .has_states = true,
    .write_text = write_text,
    .region = {.ranges = {"up=0:1", "down=0:1"}}};
