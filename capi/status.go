package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/debug"
	"unsafe"

	"spmcmc/spmcmc"
)

type status = C.spmcmc_status

// failure is why a call did not return SPMCMC_OK. The argument checks panic
// with one and guard recovers it, so that an export reads as its successful path.
type failure struct {
	status  status
	message string
}

func (f failure) Error() string { return f.message }

func refuse(s status, format string, args ...any) {
	panic(failure{s, fmt.Sprintf(format, args...)})
}

func statusOf(err error) status {
	switch {
	case errors.Is(err, spmcmc.ErrIO): // first: a failed save matters more than the stop that prompted it
		return C.SPMCMC_ERROR_IO
	case errors.Is(err, spmcmc.ErrCheckpoint):
		return C.SPMCMC_ERROR_CHECKPOINT
	case errors.Is(err, spmcmc.ErrLimit):
		return C.SPMCMC_ERROR_LIMIT
	case errors.Is(err, spmcmc.ErrType):
		return C.SPMCMC_ERROR_TYPE
	case errors.Is(err, spmcmc.ErrValue):
		return C.SPMCMC_ERROR_VALUE
	}
	if f, ok := errors.AsType[failure](err); ok {
		return f.status
	}
	return C.SPMCMC_ERROR_INTERNAL
}

// check ends the call if the core gave an error.
func check(err error) {
	if err != nil {
		panic(failure{statusOf(err), err.Error()})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// guard is deferred by every export. It turns a failure, or any other panic,
// into a status and this thread's message.
func guard(s *status) {
	recovered := recover()
	if recovered == nil {
		return
	}
	f, expected := recovered.(failure)
	if !expected {
		f = failure{C.SPMCMC_ERROR_INTERNAL, fmt.Sprintf("a bug in spmcmc: %v\n%s", recovered, debug.Stack())}
	}
	setLastError(f.message)
	*s = f.status
}

func setLastError(message string) {
	C.set_last_error((*C.char)(unsafe.Pointer(unsafe.StringData(message))), C.size_t(len(message)))
}
