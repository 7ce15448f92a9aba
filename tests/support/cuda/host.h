// Runs CUDA kernels, unchanged, on one host thread.
//
// The threads of a block run one after another, upwards or downwards, each until it ends or has to
// wait at a barrier or shuffle. A thread that waits keeps its fibre, and the next one gets a new one.
// Barriers are always counted, and loads from global memory if costs.h follows.

#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(...)

struct Index { unsigned x; };
static Index threadIdx, blockIdx, blockDim, gridDim;

namespace host {

enum State { NEW, READY, AT_BARRIER, AT_WARP, DONE };
struct Thread { State state; int fibre; unsigned mask; unsigned long long given, shown; };
typedef void* Context[5];
constexpr size_t STACK = 1 << 17;

static Thread threads[1024];
static Context scheduler, fibres[1024];
static char* stacks[1024];
static bool created[1024];
static int started, fibres_used, votes;
static bool downwards;
static const char* failure;
static void (*body)();
static void** arguments;
static double* dynamic_shared;
static size_t dynamic_bytes;

// Of the last launch. The first two are those of the busiest block and the busiest thread.
struct Costs { unsigned long long barriers, thread_loads, loads; };
static Costs costs;
static unsigned long long barriers, loads[1024];

static int nth(int i) { return downwards ? blockDim.x - 1 - i : i; }

// swapcontext makes a system call, which would be most of the running time. It only starts a fibre.
#define SWITCHES __attribute__((noinline, noipa, no_sanitize("address", "kernel-address", "undefined")))
SWITCHES static void jump(Context to) { __builtin_longjmp(to, 1); }
SWITCHES static void transfer(Context from, Context to) {
    if (!__builtin_setjmp(from)) jump(to);
}

static void run_new_threads() {
    for (const int fibre = fibres_used - 1;; transfer(fibres[fibre], scheduler))
        while (started < (int)blockDim.x) {
            Thread& thread = threads[threadIdx.x = nth(started++)];
            thread = {READY, fibre, 0, 0, 0};
            body();
            thread.state = DONE;
        }
}

SWITCHES static void create(int fibre) {
    static ucontext_t context;
    if (!stacks[fibre]) stacks[fibre] = (char*)malloc(STACK);
    getcontext(&context);
    context.uc_stack = {stacks[fibre], 0, STACK};
    makecontext(&context, run_new_threads, 0);
    created[fibre] = true;
    if (!__builtin_setjmp(scheduler)) setcontext(&context);
}

static void wait(State state, unsigned long long value, unsigned mask = 0) {
    Thread& thread = threads[threadIdx.x];
    thread.state = state, thread.given = value, thread.mask = mask;
    transfer(fibres[thread.fibre], scheduler);
}

// Lets warps go on whose named lanes have all arrived; failing that, a block that has.
static bool release() {
    const int size = blockDim.x;
    bool any = false;
    for (int t = 0; t < size; ++t) {
        if (threads[t].state != AT_WARP) continue;
        Thread* warp = threads + (t & ~31);
        const unsigned mask = threads[t].mask;
        bool all = mask >> (t & 31) & 1;
        for (int lane = 0; lane < 32; ++lane)
            if (mask >> lane & 1) all &= warp[lane].state == AT_WARP && warp[lane].mask == mask;
        for (int lane = 0; all && lane < 32; ++lane)
            if (mask >> lane & 1) warp[lane].state = READY, warp[lane].shown = warp[lane].given, any = true;
    }
    if (any) return true;
    int waiting = 0, done = 0;
    votes = 0;
    for (int t = 0; t < size; ++t) {
        done += threads[t].state == DONE;
        if (threads[t].state == AT_BARRIER) ++waiting, votes += threads[t].given != 0;
    }
    if (done == size) return false;
    if (waiting < size) {
        failure = "some threads wait at a barrier or shuffle that others never reach";
        return false;
    }
    for (int t = 0; t < size; ++t) threads[t].state = READY;
    ++barriers;
    return true;
}

static void run_block() {
    started = fibres_used = barriers = 0;
    std::fill_n(loads, blockDim.x, 0);
    std::fill_n((unsigned char*)dynamic_shared, dynamic_bytes, 0xFF);  // Not a number.
    while (started < (int)blockDim.x) {
        const int fibre = fibres_used++;
        if (created[fibre]) transfer(scheduler, fibres[fibre]);
        else create(fibre);
    }
    while (release())
        for (unsigned i = 0; i < blockDim.x; ++i)
            if (threads[nth(i)].state == READY)
                transfer(scheduler, fibres[threads[threadIdx.x = nth(i)].fibre]);
    costs.barriers = std::max(costs.barriers, barriers);
    for (unsigned t = 0; t < blockDim.x; ++t)
        costs.thread_loads = std::max(costs.thread_loads, loads[t]), costs.loads += loads[t];
}

// As the driver does, this takes each argument's bytes for whatever the kernel declares.
template <typename... T, size_t... I>
__attribute__((no_sanitize("kernel-address"))) void call(void (*kernel)(T...), std::index_sequence<I...>) {
    kernel(*(T*)arguments[I]...);
}
template <typename... T> void call(void (*kernel)(T...)) { call(kernel, std::index_sequence_for<T...>()); }

// What the compiler takes a parameter to be, in NumPy's notation, with a star for a pointer.
template <typename T> std::string code() {
    using V = std::remove_cv_t<std::remove_pointer_t<T>>;
    const char* kind = std::is_same_v<V, bool> ? "b" : std::is_floating_point_v<V> ? "f"
                       : std::is_signed_v<V> ? "i" : "u";
    return kind + std::to_string(sizeof(V)) + (std::is_pointer_v<T> ? "* " : " ");
}
template <typename... T> std::string codes(void (*)(T...)) { return (code<T>() + ...); }

static const char* launch(void (*kernel)(), void** values, unsigned grid, unsigned block,
                          unsigned shared, bool down, Costs* measured) {
    body = kernel, arguments = values, gridDim.x = grid, blockDim.x = block, downwards = down;
    failure = nullptr;
    costs = {};
    dynamic_shared = (double*)malloc(dynamic_bytes = shared);
    for (unsigned i = 0; i < grid && !failure; ++i) {
        blockIdx.x = down ? grid - 1 - i : i;
        run_block();
    }
    if (failure) memset(created, 0, sizeof created);  // They are stuck within the kernel.
    free(dynamic_shared);
    *measured = costs;
    return failure;
}

template <typename T> T shuffle(unsigned mask, T value, int lane) {
    unsigned long long bits = 0;
    memcpy(&bits, &value, sizeof value);
    wait(AT_WARP, bits, mask);
    if (lane > 31) return value;
    if (!(mask >> lane & 1)) failure = "a shuffle reads a lane outside its mask";
    memcpy(&value, &threads[(threadIdx.x & ~31) + lane].shown, sizeof value);
    return value;
}

}  // namespace host

inline void __syncthreads() { host::wait(host::AT_BARRIER, 0); }
inline int __syncthreads_or(int vote) { return host::wait(host::AT_BARRIER, vote != 0), host::votes > 0; }
inline int __popcll(unsigned long long bits) { return __builtin_popcountll(bits); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __ffsll(long long bits) { return __builtin_ffsll(bits); }

template <typename T> T __shfl_down_sync(unsigned mask, T value, unsigned gap) {
    return host::shuffle(mask, value, (threadIdx.x & 31) + gap);
}

template <typename T> T __shfl_xor_sync(unsigned mask, T value, unsigned gap) {
    return host::shuffle(mask, value, (threadIdx.x & 31) ^ gap);
}
template <typename T> T __shfl_sync(unsigned mask, T value, int lane) { return host::shuffle(mask, value, lane & 31); }

inline unsigned __ballot_sync(unsigned mask, int vote) {
    host::wait(host::AT_WARP, vote != 0, mask);
    unsigned votes = 0;
    for (int lane = 0; lane < 32; ++lane) votes |= host::threads[(threadIdx.x & ~31) + lane].shown << lane;
    return votes & mask;
}

template <typename T> T atomicCAS(T* at, T expected, T value) {
    const T old = *at;
    if (old == expected) *at = value;
    return old;
}
inline int atomicAdd(int* at, int amount) { return std::exchange(*at, *at + amount); }
inline unsigned atomicAdd(unsigned* at, unsigned amount) { return std::exchange(*at, *at + amount); }
inline unsigned long long atomicAdd(unsigned long long* at, unsigned long long amount) {
    return std::exchange(*at, *at + amount);
}

// These are correctly rounded on a device too, unlike the rest of the math library.
inline double device_sqrt(double x) { return __builtin_sqrt(x); }
inline double device_rint(double x) { return __builtin_rint(x); }
inline double device_fabs(double x) { return __builtin_fabs(x); }
inline float device_sqrt(float x) { return __builtin_sqrtf(x); }
inline float device_fabs(float x) { return __builtin_fabsf(x); }
inline float device_rint(float x) { return __builtin_rintf(x); }
inline double device_fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
inline float device_fma(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
inline double device_copysign(double x, double y) { return __builtin_copysign(x, y); }
inline float device_copysign(float x, float y) { return __builtin_copysignf(x, y); }
#define copysign device_copysign
#define fma device_fma
#define sqrt device_sqrt
#define rint device_rint
#define fabs device_fabs
// These are not, so nothing that decides on a link may use them.
inline double device_log(double x) { return __builtin_log(x); }
inline float device_log(float x) { return __builtin_logf(x); }
inline double device_atan2(double y, double x) { return __builtin_atan2(y, x); }
inline float device_atan2(float y, float x) { return __builtin_atan2f(y, x); }
#define log device_log
#define atan2 device_atan2

// The hardware's estimates are off by up to two roundings. These are too, but not for powers of two.
inline float estimate(float exact) {
    unsigned bits;
    memcpy(&bits, &exact, 4);
    if (bits << 9 && __builtin_isfinite(exact)) bits ^= 1;
    memcpy(&exact, &bits, 4);
    return exact;
}
inline float device_fdividef(float x, float y) { return estimate(x / y); }
inline float device_rsqrtf(float x) { return estimate(1 / __builtin_sqrt(x)); }
inline float device_log2f(float x) { return estimate(__builtin_log2f(x)); }
inline float device_exp2f(float x) { return estimate(__builtin_exp2f(x)); }
#define __fdividef device_fdividef
#define rsqrtf device_rsqrtf
#define __log2f device_log2f
#define exp2f device_exp2f

#define HOST_ENTRY(name)                                                                          \
    extern "C" const char* launch_##name(void** values, unsigned grid, unsigned block,            \
                                         unsigned shared, bool down, host::Costs* costs) {        \
        return host::launch([] { host::call(name); }, values, grid, block, shared, down, costs);  \
    }                                                                                             \
    extern "C" const char* codes_##name() {                                                       \
        static const std::string text = host::codes(name);                                        \
        return text.c_str();                                                                      \
    }
