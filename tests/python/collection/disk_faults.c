// Preloaded into a test's own process, it makes a chosen call that changes the disk go wrong.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
int raise(int signal);  // <signal.h> would declare the calls below.
#include <sys/types.h>

// The fault strikes call number `fault_at`, counted from 1.
int fault_at, calls;
// 0 kills the process. Otherwise that errno comes once or, with `fault_lasts`, from then on.
int fault_errno, fault_lasts;
// A letter for each call: write, sync, rename, unlink or truncate.
char trace[4096];

static int fails(char kind) {
  if (fault_at == 0) return 0;
  trace[calls++ % (sizeof trace - 1)] = kind;
  if (calls < fault_at || (calls > fault_at && !fault_lasts)) return 0;
  if (fault_errno == 0) raise(9);
  errno = fault_errno;
  return 1;
}

#define WRAP(kind, result, name, parameters, arguments)                                 \
  result name parameters {                                                              \
    return fails(kind) ? -1 : ((result(*) parameters)dlsym(RTLD_NEXT, #name))arguments; \
  }

WRAP('w', ssize_t, write, (int f, const void* b, size_t n), (f, b, n))
WRAP('w', ssize_t, pwrite, (int f, const void* b, size_t n, off_t at), (f, b, n, at))
WRAP('w', ssize_t, pwrite64, (int f, const void* b, size_t n, off_t at), (f, b, n, at))
WRAP('s', int, fsync, (int f), (f))
WRAP('s', int, fdatasync, (int f), (f))
WRAP('r', int, rename, (const char* from, const char* to), (from, to))
WRAP('u', int, unlink, (const char* path), (path))
WRAP('t', int, ftruncate, (int f, off_t n), (f, n))
WRAP('t', int, ftruncate64, (int f, off_t n), (f, n))
