package spmcmc

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/facts"
)

// Evidence is the integral of the density as it was given, in the user's coordinates.
type Evidence struct {
	// Log is its logarithm, or NaN if there is no estimate. Error is the standard error of Log, and is infinite where the run cannot tell.
	Log, Error float64
	// Warnings are those of the result that cast doubt on the mass, or else say why the error is infinite.
	Warnings []Warning
}

// unmeasuredMass has the warnings that mean that any share of the mass may have been missed.
var unmeasuredMass = []string{"improper", "rugged", "left_out", "stuck", "surrogate", "uncovered", "wrong_density", "separated"}

// addEvidence takes the error that was wanted, or 0, and what to say if the integral is unknown.
func (r *Result) addEvidence(integral facts.Integral, wanted float64, whyUnknown string) {
	e := Evidence{Log: math.NaN(), Error: math.Inf(1), Warnings: doubtsOfMass(r.Warnings)}
	if integral.Known() {
		e.Log, e.Error = integral.Log, integral.Error
	}
	cause := slices.IndexFunc(e.Warnings, func(w Warning) bool { return slices.Contains(unmeasuredMass, w.Code) })
	var doubt string
	switch {
	case cause >= 0:
		e.Error = math.Inf(1)
		doubt = fmt.Sprintf("The evidence has no known error, as the warning %q means that some of the mass may be missing.", e.Warnings[cause].Code)
	case !integral.Known():
		doubt = "The evidence is unknown: " + whyUnknown
	case !integral.Within(wanted):
		doubt = fmt.Sprintf("The evaluations ended with an error of %.2g in the log evidence, where %v was asked for. Allow more (max_evals), or ask for less.", e.Error, wanted)
	}
	if doubt != "" {
		e.Warnings = append(e.Warnings, Warning{"evidence", doubt})
	}
	if doubt != "" && wanted > 0 {
		r.Warnings = append(r.Warnings, Warning{"evidence", doubt})
	}
	r.Evidence = e
}

func (e Evidence) fields() []Field {
	var lines []string
	for _, warning := range e.Warnings {
		lines = append(lines, warning.Code+": "+strings.ReplaceAll(warning.Message, "\n", " "))
	}
	return []Field{{"evidence_log", e.Log}, {"evidence_error", e.Error}, {"evidence_warnings", strings.Join(lines, "\n")}}
}
