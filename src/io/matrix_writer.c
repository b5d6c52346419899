#include "io/matrix_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "io/read/file_format.h"
#include "run/files.h"

#define NPY_HEADER_BYTES 128
#define NPY_LEAD_BYTES 10 /* the magic, the version and the length of the rest */
#define HDF5_HEADER_BYTES 8192

static bool is_hdf5(const char *path) {
    return has_extension(path, ".h5") || has_extension(path, ".hdf5");
}

static bool holds_only(const char *path, const char *dataset) {
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    H5G_info_t root;
    bool is_own =
        H5Gget_info(file, &root) >= 0 && root.nlinks == (H5Lexists(file, dataset, H5P_DEFAULT) > 0);
    H5Fclose(file);
    return is_own;
}

em_status matrix_writer_check(const char *path, const char *dataset, em_error *error) {
    if (!is_hdf5(path) && !has_extension(path, ".npy"))
        return FAIL(error, EM_BAD_INPUT, "%.400s: the name must end in .npy or .h5", path);
    char folder[PATH_MAX];
    struct stat facts;
    file_folder(path, folder);
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode))
        return FAIL(error, EM_BAD_INPUT, "%s exists and is no plain file; choose another name",
                    path);
    if (file_format_of_path(path) == FORMAT_HDF5 && !holds_only(path, dataset))
        return FAIL(error, EM_BAD_INPUT,
                    "%s holds other data than /%s, which would be lost; choose another name", path,
                    dataset);
    if (access(folder, W_OK | X_OK) != 0)
        return FAIL(error, EM_BAD_INPUT, "cannot write in %s: %s", folder, strerror(errno));
    return EM_OK;
}

static bool write_npy_header(matrix_writer *writer) {
    char header[NPY_HEADER_BYTES] = {
        '\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, NPY_HEADER_BYTES - NPY_LEAD_BYTES};
    int end =
        NPY_LEAD_BYTES + snprintf(header + NPY_LEAD_BYTES, sizeof header - NPY_LEAD_BYTES,
                                  "{'descr': '%cf8', 'fortran_order': False, 'shape': (%d, %d), }",
                                  __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<',
                                  writer->states, writer->states);
    memset(header + end, ' ', sizeof header - end);
    header[sizeof header - 1] = '\n';
    writer->offset = sizeof header;
    return file_write_at(writer->descriptor, header, sizeof header, 0);
}

/* HDF5 only lays out a contiguous dataset, in space that is already reserved: the library does not
 * recover from a failed write. The rows are then written like those of a .npy file. */
static bool write_hdf5_header(matrix_writer *writer, const char *name) {
    const hsize_t shape[] = {(hsize_t)writer->states, (hsize_t)writer->states};
    errno = posix_fallocate(writer->descriptor, 0,
                            (off_t)(HDF5_HEADER_BYTES + shape[0] * shape[1] * sizeof(double)));
    if (errno != 0 && errno != EOPNOTSUPP && errno != EINVAL)
        return false;
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t file = H5Fcreate(writer->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    hid_t space = H5Screate_simple(2, shape, NULL), storage = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_alloc_time(storage, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(storage, H5D_FILL_TIME_NEVER);
    hid_t dataset =
        H5Dcreate2(file, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, storage, H5P_DEFAULT);
    writer->offset = H5Dget_offset(dataset);
    H5Pclose(storage);
    H5Sclose(space);
    H5Dclose(dataset);
    return H5Fclose(file) >= 0 && writer->offset != HADDR_UNDEF;
}

em_status matrix_writer_start(matrix_writer *writer, const char *path, const char *dataset,
                              int states, em_error *error) {
    *writer = (matrix_writer){.path = path, .states = states};
    snprintf(writer->temporary, sizeof writer->temporary, "%s.%ld.part", path, (long)getpid());
    writer->descriptor = open(writer->temporary, O_WRONLY | O_CREAT | O_EXCL, 0666);
    bool started = writer->descriptor >= 0 &&
                   (is_hdf5(path) ? write_hdf5_header(writer, dataset) : write_npy_header(writer));
    return started ? EM_OK : file_failure("write", path, error);
}

em_status matrix_writer_add(matrix_writer *writer, const double *rows, int count, em_error *error) {
    size_t bytes = (size_t)count * (size_t)writer->states * sizeof *rows;
    if (!file_write_at(writer->descriptor, rows, bytes, writer->offset))
        return file_failure("write", writer->path, error);
    writer->offset += bytes;
    return EM_OK;
}

em_status matrix_writer_finish(matrix_writer *writer, em_status status, em_error *error) {
    if (writer->descriptor < 0)
        return status;
    bool is_synced = file_finish(writer->descriptor);
    if (status == EM_OK && !(is_synced && file_publish(writer->temporary, writer->path)))
        status = file_failure("write", writer->path, error);
    if (status != EM_OK)
        unlink(writer->temporary);
    return status;
}
