#include "family/builtin.h"

static void write_text(FILE *text, int states, const model *family) {
    (void)family;
    fputs("parameters:", text);
    for (int k = 1; k < states; k++)
        fprintf(text, " c%d", k);
    fputs("\nlet c0 = 1", text);
    for (int k = 1; k < states; k++)
        fprintf(text, " - c%d", k);
    fputs("\nmatrix:\n", text);
    for (int i = 0; i < states; i++)
        for (int j = 0; j < states; j++)
            fprintf(text, "%sc%d%s", j > 0 ? ", " : "  ", (j - i + states) % states,
                    j < states - 1 ? "" : "\n");
}

const builtin circulant_family = {
    .name = "circulant",
    .summary = "a walk on a circle that moves k places on with probability ck",
    .parameters = "d, c1 ... c(d-1)",
    .about = "It stays where it is with the probability that is left.\n"
             "Without ranges, sample draws the first row uniformly from the simplex.\n",
    .example = "embedmap sweep circulant d=3 c1=0:1:500 c2=0:1:500 -o circulant.h5",
    .has_states = true,
    .write_text = write_text,
    .region = {.simplex = "c"}};
