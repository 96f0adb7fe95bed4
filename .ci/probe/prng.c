/* The one function of bcryptprimitives.dll that Rust's standard library needs, for an old Wine. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T len) {
    return RtlGenRandom(data, (ULONG)len);
}
