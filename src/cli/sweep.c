#include "cli/commands.h"
#include "cli/kernel_option.h"
#include "cli/run_job.h"
#include "points/grid.h"
#include "run/world.h"

static em_status prepare(const cli_arguments *arguments, model *family, grid *points,
                         em_error *error) {
    const kernel_set *kernels;
    bool uses_kernels;
    em_status status = model_load(family, arguments->operand_count, arguments->operands, error);
    if (status == EM_OK)
        status = kernel_option_read(arguments, &kernels, &uses_kernels, error);
    if (status == EM_OK)
        status = grid_init(points, family, kernels, uses_kernels, error);
    if (status == EM_OK && !cli_value(arguments, "output") && !cli_value(arguments, "dry-run"))
        return FAIL(error, EM_BAD_INPUT, "the output is missing; add -o OUT.h5");
    return status;
}

static em_status run(const cli_arguments *arguments, em_error *error) {
    model family;
    grid points = {0};
    em_status status = world_agree(prepare(arguments, &family, &points, error), error);
    if (status == EM_OK) {
        run_tally tally;
        status = run_job(&points.job, arguments, &tally, error);
        if (status == EM_OK)
            print_tally(&tally);
        run_tally_free(&tally);
    }
    grid_free(&points);
    model_free(&family);
    return status;
}

const cli_command sweep_command = {
    .name = "sweep",
    .summary = "Map a family over a grid of its parameters into an HDF5 file",
    .usage = "FAMILY PARAM... -o OUT.h5",
    .details =
        "Parameters:\n"
        "  x=0.25, x=1/3, x='2*pi/sqrt(3)'  a fixed value, taken exactly\n"
        "  x=LO:HI:N, x=LO:HI:N:log         an axis of N points, both ends included\n"
        "  ln_x=..., sign_x=-1              the same for ln|x|, beyond the range of doubles\n\n"
        "Examples:\n"
        "  embedmap sweep mdelta ln_delta=-2000:-1:100000 -o mdelta.h5\n"
        "  embedmap sweep jobs/twins.family ln_mu=-12:-4:400 ln_nu=-24:-8:400 -o twins.h5\n"
        "  mpirun -n 2 embedmap sweep d4 ln_x=-40:-1:2000 ln_y=-30:-1:2000 sign_y=-1 -o d4.h5\n",
    .options = {run_options, kernel_options},
    .all_ranks = true,
    .run = run};
