package main

// #include "bridge.h"
import "C"

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
)

// object is what a handle stands for. Implementations embed lifetime.
type object interface {
	kind() string // the C type; callable on nil
	life() *lifetime
}

// lifetime lets a handle be freed while another call still uses its object.
type lifetime struct {
	exclusive bool   // at most one call at a time
	cleanUp   func() // may be nil
	holders   atomic.Int32
}

func (l *lifetime) life() *lifetime { return l }

// release ends a hold: the table's, or that of a call to acquire.
func (l *lifetime) release() {
	if l.holders.Add(-1) == 0 && l.cleanUp != nil {
		l.cleanUp()
	}
}

// A handle is a number that is never reused, so a stale one is always noticed.
var handles = struct {
	sync.Mutex
	objects map[C.address]object
	last    C.address
}{
	objects: map[C.address]object{},
	// A forked child may load a second copy of the library. Starting at random
	// keeps the parent's handles from naming the child's objects.
	last: C.address(rand.Uint64()>>22) << 4,
}

func register(o object) C.address {
	o.life().holders.Store(1)
	handles.Lock()
	defer handles.Unlock()
	handles.last += 16 // aligned, as a host may expect of a pointer
	handles.objects[handles.last] = o
	return handles.last
}

// find needs the lock.
func find[T object](h C.address) T {
	found := handles.objects[h]
	o, ok := found.(T)
	switch {
	case h == 0:
		refuse(C.SPMCMC_ERROR_HANDLE, "the %s handle is NULL", o.kind())
	case found == nil:
		refuse(C.SPMCMC_ERROR_HANDLE, "the %s handle has been freed, or was never made", o.kind())
	case !ok:
		refuse(C.SPMCMC_ERROR_HANDLE, "a %s handle was given where a %s is needed", found.kind(), o.kind())
	case o.life().exclusive && o.life().holders.Load() > 1:
		refuse(C.SPMCMC_ERROR_BUSY, "the sampler is busy with another call: its own callbacks and other threads cannot use it until that returns")
	}
	return o
}

// acquire returns the handle's object, which the caller must release.
func acquire[T object](h C.address) T {
	handles.Lock()
	defer handles.Unlock()
	o := find[T](h)
	o.life().holders.Add(1)
	return o
}

func unregister[T object](h C.address) T {
	handles.Lock()
	defer handles.Unlock()
	o := find[T](h)
	delete(handles.objects, h)
	return o
}

// free is the whole of each *_free function.
func free[T object](h C.address) (s status) {
	defer guard(&s)
	if h != 0 {
		unregister[T](h).life().release()
	}
	return
}
