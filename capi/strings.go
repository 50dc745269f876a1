package main

// #include <stdlib.h>
// #include "bridge.h"
import "C"

import (
	"sync"
	"unsafe"

	"spmcmc/spmcmc"
)

// cStrings keeps one C copy of each string handed to the host.
type cStrings struct {
	lock   sync.Mutex
	copies map[string]*C.char
}

func (c *cStrings) get(s string) *C.char {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.copies == nil {
		c.copies = map[string]*C.char{}
	}
	if c.copies[s] == nil {
		c.copies[s] = C.CString(s)
	}
	return c.copies[s]
}

func (c *cStrings) free() {
	for _, pointer := range c.copies {
		C.free(unsafe.Pointer(pointer))
	}
}

// constantString is for the few fixed names, which are never freed.
var constantString = new(cStrings).get

//export go_simd_path
func go_simd_path(path **C.const_char) (s C.spmcmc_status) {
	defer guard(&s)
	*notNull("path", path) = constantString(must(spmcmc.SIMDPath()))
	return
}
