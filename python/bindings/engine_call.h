#pragma once

#include <chrono>
#include <cstddef>
#include <string_view>
#include <thread>

#include "module.h"
#include "unalike/types.h"
#include "values.h"

namespace unalike::python {

// Releases the GIL while it lives, and gives the engine a Monitor that lets Ctrl-C through and
// reports to `progress`, a Python callable or None. Convert arguments before making one.
class EngineCall {
 public:
  // Not a default argument: a temporary nb::none would be destroyed after the GIL is released.
  EngineCall() : EngineCall(nb::handle(Py_None)) {}
  explicit EngineCall(nb::handle progress) : progress_(progress) {
    if (!progress.is_none() && PyCallable_Check(progress.ptr()) == 0) {
      wrong_type("progress", "a function of (stage, done, total)", progress);
    }
    release();
  }
  EngineCall(const EngineCall&) = delete;
  EngineCall& operator=(const EngineCall&) = delete;
  ~EngineCall() { acquire(); }

  [[nodiscard]] Monitor monitor() {
    Monitor monitor{.poll = [this] { poll(); }};
    if (!progress_.is_none()) {
      monitor.progress = [this](std::string_view stage, std::size_t done, std::size_t total) {
        with_gil([&] { progress_(from_string(stage), done, total); });
      };
    }
    return monitor;
  }

  // On the calling thread only.
  template <class Work>
  auto with_gil(const Work& work) -> decltype(work()) {
    const Held held(*this);
    return work();
  }

 private:
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can mean waiting for another thread's turn of 5 ms.
  static constexpr std::chrono::milliseconds signal_interval{100};

  struct Held {
    explicit Held(EngineCall& call) : call(call) { call.acquire(); }
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held() { call.release(); }
    EngineCall& call;
  };

  void poll() {
    if (Clock::now() < next_signal_check_) return;
    with_gil([] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    });
    next_signal_check_ = Clock::now() + signal_interval;
  }

  void release() { thread_ = PyEval_SaveThread(); }

  void acquire() noexcept {
    try {
      PyEval_RestoreThread(thread_);
    } catch (...) {
      // Before 3.14, Python ends a daemon thread that wants the GIL at exit by unwinding it, which
      // would abort the process from a destructor. Park the thread, as later versions do.
      for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }

  nb::handle progress_;
  PyThreadState* thread_ = nullptr;
  Clock::time_point next_signal_check_ = Clock::now() + signal_interval;
};

// Returns work(monitor), run without the GIL.
template <class Work>
auto run(const Work& work, nb::handle progress = nb::none()) {
  EngineCall call(progress);
  return work(call.monitor());
}

}  // namespace unalike::python
