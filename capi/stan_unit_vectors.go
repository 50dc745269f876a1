package main

// #include "bridgestan.h"
import "C"

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc"
)

// A span is the coordinates from one index up to another.
type span struct{ from, to int }

// unitVectors finds the coordinates of each unit_vector in a point that unconstrain gave. BridgeStan
// does not name types, but only a unit vector has length 1 there, and means the same when doubled.
func (m *stanModel) unitVectors(point []float64) (found []span) {
	valuesAt := func(x []float64) []float64 {
		values := make([]float64, len(m.names[C.SPMCMC_STAN_PARAMETERS]))
		if m.constrain(values, x, C.SPMCMC_STAN_PARAMETERS, 0) != nil {
			return nil
		}
		return values
	}
	values := valuesAt(point)
	for _, v := range variablesOf(m.names[C.SPMCMC_STAN_UNCONSTRAINED]) {
		if len(v.shape) == 0 || values == nil {
			continue
		}
		// Whatever the order of the names, Stan keeps each vector of an array together.
		first, length := slices.Min(v.columns), v.shape[len(v.shape)-1]
		for from := first; from < first+len(v.columns); from += length {
			s := span{from, from + length}
			if math.Abs(floats.Norm(point[s.from:s.to], 2)-1) > roundingError {
				break
			}
			doubled := slices.Clone(point)
			floats.Scale(2, doubled[s.from:s.to])
			if floats.EqualApprox(valuesAt(doubled), values, 1e-12) {
				found = append(found, s)
			}
		}
	}
	return found
}

// restoreLengths gives each unit vector the length that its draws do not record. In Stan's density that
// is a chi variable, independent of all else, so draws of length 1 would not fit the gradients.
func (m *stanModel) restoreLengths(points spmcmc.Matrix) {
	if points.Rows == 0 {
		return
	}
	for _, s := range m.unitVectors(points.Row(0)) {
		squared := distuv.ChiSquared{K: float64(s.to - s.from)}
		for i := range points.Rows {
			vector := points.Row(i)[s.from:s.to]
			floats.Scale(math.Sqrt(squared.Quantile(scrambled(vector[0]))), vector)
		}
	}
}

// scrambled turns a value's late digits into a uniform number, so that a repeated state stays repeated.
func scrambled(value float64) float64 {
	_, fraction := math.Modf((2 + value) * 1e7 * math.Sqrt2)
	return max(fraction, 1e-9)
}
