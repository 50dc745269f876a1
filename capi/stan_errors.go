package main

// #include "bridge.h"
import "C"

import (
	"regexp"
	"slices"

	"spmcmc/spmcmc"
)

// stanBug matches the words of Stan's std::out_of_range and std::invalid_argument, at which its own
// samplers stop. BridgeStan hands over only an exception's text. That of fatal_error is the user's
// own, so it cannot be told from reject's.
var stanBug = regexp.MustCompile(`accessing element out of range|\) must match in size|; and they must be the same size|` +
	`has dimension = \d+, expecting dimension|, but must have a non-zero size|Found negative dimension size|` +
	// stanli's interpreter has words of its own.
	`(structured|dynamic slice|register-program) (assignment )?(index|slice) out of range`)

// errorAt tells a mistake in the program from a point that it rejects. The search for modes goes much
// further out than Stan's chains do, so a table that ends only far in the tails is no mistake.
func (m *stanModel) errorAt(x []float64, message string) error {
	if stanBug.MatchString(message) && !m.fadesBefore(x) {
		return failure{C.SPMCMC_ERROR_VALUE, "the Stan program has a wrong index or size: " + message}
	}
	return spmcmc.Rejection(message)
}

// fadesBefore reports whether the density becomes negligible on the way from the highest point yet
// seen to x, before the program fails. It bisects that line.
func (m *stanModel) fadesBefore(x []float64) bool {
	if m.highest == nil {
		return false
	}
	// Typical points lie about d/2 below the peak. In one dimension this is 8 standard deviations out.
	const halvings, negligible = 40, 30
	least := m.highestValue - float64(len(x)) - negligible
	inside, outside, gradient := slices.Clone(m.highest), slices.Clone(x), make([]float64, len(x))
	for range halvings {
		middle := make([]float64, len(x))
		for j := range middle {
			middle[j] = (inside[j] + outside[j]) / 2
		}
		value, message := m.density(middle, gradient)
		switch {
		case message != "":
			outside = middle
		case value < least:
			return true
		default:
			inside = middle
		}
	}
	return false
}
