// Counts each thread's loads from global memory. With the flags in kernels.py, g++ calls these
// functions before every access, and links no sanitizer.

#include <cstdint>

extern "C" char __ehdr_start[] __attribute__((visibility("hidden"))), _end[] __attribute__((visibility("hidden")));

#define UNCOUNTED __attribute__((no_sanitize("kernel-address")))

// Memory is global unless it is the thread's stack, or shared: static, or given to the launch.
UNCOUNTED __attribute__((always_inline)) inline void count_load(uintptr_t at) {
    if (at - (uintptr_t)host::stacks[host::threads[threadIdx.x].fibre] < host::STACK) return;
    if (at >= (uintptr_t)__ehdr_start && at < (uintptr_t)_end) return;
    if (at - (uintptr_t)host::dynamic_shared < host::dynamic_bytes) return;
    ++host::loads[threadIdx.x];
}

#define HOOK extern "C" UNCOUNTED __attribute__((visibility("hidden"))) void
#define HOOKS(size)                                                     \
    HOOK __asan_load##size##_noabort(void* at) { count_load((uintptr_t)at); } \
    HOOK __asan_store##size##_noabort(void*) {}
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
HOOK __asan_loadN_noabort(void* at, long) { count_load((uintptr_t)at); }
HOOK __asan_storeN_noabort(void*, long) {}
HOOK __asan_handle_no_return() {}
HOOK __asan_before_dynamic_init(const void*) {}
HOOK __asan_after_dynamic_init() {}
