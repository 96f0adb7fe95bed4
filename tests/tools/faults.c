/* Preloaded into a tool, this makes the system calls that $FAULT names fail as some file systems do. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

static int is_on(const char *call) {
    const char *fault = getenv("FAULT");
    return fault && !strcmp(fault, call);
}

int close(int fd) {
    struct stat about;
    int is_output = !fstat(fd, &about) && S_ISREG(about.st_mode) && about.st_size > 0 &&
                    (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    int result = ((int (*)(int))dlsym(RTLD_NEXT, "close"))(fd);
    return is_output && is_on("close") ? (errno = EDQUOT, -1) : result;
}

int flock(int fd, int operation) {
    if (is_on("flock")) return errno = ENOLCK, -1;
    return ((int (*)(int, int))dlsym(RTLD_NEXT, "flock"))(fd, operation);
}

void *mmap64(void *at, size_t len, int protection, int flags, int fd, off64_t offset) {
    if (fd >= 0 && is_on("mmap")) return errno = ENODEV, MAP_FAILED;
    return ((__typeof__(&mmap64))dlsym(RTLD_NEXT, "mmap64"))(at, len, protection, flags, fd, offset);
}
