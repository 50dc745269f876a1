package main

// #include "bridge.h"
import "C"

import (
	"sync"

	"spmcmc/spmcmc"
)

type options struct {
	lifetime
	lock   sync.Mutex
	values spmcmc.Options
}

func (*options) kind() string { return "spmcmc_options" }

// optionsOf returns a copy, so that a callback or another thread cannot change a running call.
func optionsOf(h C.address) *spmcmc.Options {
	if h == 0 {
		return nil
	}
	o := acquire[*options](h)
	defer o.release()
	o.lock.Lock()
	defer o.lock.Unlock()
	return o.values.Clone()
}

func setOption(h C.address, name *C.const_char, value any) {
	o := acquire[*options](h)
	defer o.release()
	o.lock.Lock()
	defer o.lock.Unlock()
	check(o.values.Set(text("name", name), value))
}

//export go_options_new
func go_options_new(out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("options", out)
	*out = register(&options{})
	return
}

//export go_options_free
func go_options_free(h C.address) C.spmcmc_status { return free[*options](h) }

//export go_options_set_int
func go_options_set_int(h C.address, name *C.const_char, value C.int64_t) (s C.spmcmc_status) {
	defer guard(&s)
	setOption(h, name, int64(value))
	return
}

//export go_options_set_double
func go_options_set_double(h C.address, name *C.const_char, value C.double) (s C.spmcmc_status) {
	defer guard(&s)
	setOption(h, name, float64(value))
	return
}

//export go_options_set_string
func go_options_set_string(h C.address, name, value *C.const_char) (s C.spmcmc_status) {
	defer guard(&s)
	setOption(h, name, text("the value of "+text("name", name), value))
	return
}

//export go_options_set_array
func go_options_set_array(h C.address, name *C.const_char, values *C.const_double, rows, cols C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	setOption(h, name, matrix(text("name", name), values, rows, cols))
	return
}
