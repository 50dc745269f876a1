package main

// #include <stdlib.h>
// #include "bridgestan.h"
import "C"

import (
	"cmp"
	"errors"
	"math"
	"strings"
	"sync"
	"unsafe"
)

// A stanModel is a Stan program with its data.
type stanModel struct {
	*stanLibrary
	handle  C.address
	turn    *sync.Mutex                           // held for each call
	names   [C.SPMCMC_STAN_GENERATED + 1][]string // of each set of columns
	strings cStrings

	highest      []float64 // the point of greatest density yet evaluated, or nil
	highestValue float64
}

// unthreadedStan guards the autodiff stack that models built without STAN_THREADS share, even across libraries.
var unthreadedStan sync.Mutex

func newStanModel(l *stanLibrary, json string, seed C.uint) *stanModel {
	data := C.CString(json)
	defer C.free(unsafe.Pointer(data))
	unthreadedStan.Lock()
	defer unthreadedStan.Unlock()
	var message *C.char
	m := &stanModel{stanLibrary: l, handle: C.stan_model_construct(l.modelConstruct, data, seed, &message), turn: &unthreadedStan}
	if m.handle == 0 {
		refuse(C.SPMCMC_ERROR_VALUE, "the Stan model refused its data: %s", l.takeMessage(message))
	}
	if strings.Contains(C.GoString(C.stan_text(l.modelInfo, m.handle)), "STAN_THREADS=true") {
		m.turn = new(sync.Mutex)
	}
	for columns := range m.names {
		var list *C.char
		var count C.int
		if transformed, generated := stanBlocks(columns); columns == C.SPMCMC_STAN_UNCONSTRAINED {
			list, count = C.stan_text(l.paramUncNames, m.handle), C.stan_param_unc_num(l.paramUncNum, m.handle)
		} else {
			list, count = C.stan_param_names(l.paramNames, m.handle, transformed, generated), C.stan_param_num(l.paramNum, m.handle, transformed, generated)
		}
		// The names size every buffer that Stan writes to.
		if m.names[columns] = bracketedNames(C.GoString(list)); len(m.names[columns]) != int(count) {
			C.stan_destruct(l.modelDestruct, m.handle)
			refuse(C.SPMCMC_ERROR_VALUE, "the Stan library gives %d names for %d values", len(m.names[columns]), count)
		}
	}
	return m
}

// stanBlocks says what a set of columns holds besides the parameters.
func stanBlocks(columns int) (transformed, generated C.bool) {
	return columns >= C.SPMCMC_STAN_TRANSFORMED, columns == C.SPMCMC_STAN_GENERATED
}

func (m *stanModel) dim() int { return len(m.names[C.SPMCMC_STAN_UNCONSTRAINED]) }

func (m *stanModel) destroy() {
	m.turn.Lock()
	defer m.turn.Unlock()
	C.stan_destruct(m.modelDestruct, m.handle)
	m.strings.free()
}

func (m *stanModel) evaluate(x []float64, logDensity *float64, gradient []float64) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	value, message := m.density(x, gradient)
	if message != "" {
		return m.errorAt(x, message)
	}
	if !notFinite(value) && (m.highest == nil || value > m.highestValue) {
		m.highest = append(m.highest[:0], x...)
		m.highestValue = value
	}
	*logDensity = value
	return nil
}

// density returns the log density, or else the words of Stan's exception. The caller holds the turn.
func (m *stanModel) density(x, gradient []float64) (value float64, message string) {
	return m.densityWith(false, x, gradient)
}

// droppedConstant returns what the log density leaves out, by evaluating it at a point with and without. It is NaN if that fails.
func (m *stanModel) droppedConstant(x []float64) float64 {
	m.turn.Lock()
	defer m.turn.Unlock()
	gradient := make([]float64, len(x))
	whole, refusal := m.densityWith(true, x, gradient)
	partial, partialRefusal := m.density(x, gradient)
	if refusal != "" || partialRefusal != "" {
		return math.NaN()
	}
	return whole - partial
}

func (m *stanModel) densityWith(constants C.bool, x, gradient []float64) (value float64, message string) {
	density := C.stan_log_density_gradient(m.logDensityGradient, m.handle, !constants, pointerTo(x), pointerTo(gradient))
	if density.status != 0 {
		return 0, cmp.Or(m.takeMessage(density.error), "an exception with no message")
	}
	return float64(density.value), ""
}

// newRNG returns a generator, to be given to stan_destruct.
func (m *stanModel) newRNG(seed C.uint) C.address {
	var message *C.char
	rng := C.stan_rng_construct(m.rngConstruct, seed, &message)
	if rng == 0 {
		refuse(C.SPMCMC_ERROR_VALUE, "Stan could not make a random number generator: %s", m.takeMessage(message))
	}
	return rng
}

func (m *stanModel) constrain(values, point []float64, columns int, rng C.address) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	var message *C.char
	transformed, generated := stanBlocks(columns)
	if C.stan_param_constrain(m.paramConstrain, m.handle, transformed, generated, pointerTo(point), pointerTo(values), rng, &message) != 0 {
		return errors.New(m.takeMessage(message))
	}
	return nil
}

func (m *stanModel) unconstrain(point, values []float64) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	var message *C.char
	if C.stan_param_unconstrain(m.paramUnconstrain, m.handle, pointerTo(values), pointerTo(point), &message) != 0 {
		return errors.New(m.takeMessage(message))
	}
	return nil
}
