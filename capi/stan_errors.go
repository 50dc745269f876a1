package main

// #include "bridge.h"
import "C"

import (
	"regexp"

	"spmcmc/spmcmc"
)

// stanBug matches the words of Stan's std::out_of_range and std::invalid_argument, at which its own
// samplers stop. BridgeStan hands over only an exception's text. That of fatal_error is the user's
// own, so it cannot be told from reject's.
var stanBug = regexp.MustCompile(`accessing element out of range|\) must match in size|; and they must be the same size|` +
	`has dimension = \d+, expecting dimension|, but must have a non-zero size|Found negative dimension size|` +
	// stanli's interpreter has words of its own.
	`(structured|dynamic slice|register-program) (assignment )?(index|slice) out of range`)

// stanError tells a mistake in the program from a point that the program rejects.
func stanError(message string) error {
	if stanBug.MatchString(message) {
		return failure{C.SPMCMC_ERROR_VALUE, "the Stan program has a wrong index or size: " + message}
	}
	return spmcmc.Rejection(message)
}
