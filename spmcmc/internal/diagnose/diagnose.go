// Package diagnose looks for signs that a result is wrong, and says what to try.
package diagnose

import (
	"fmt"
	"strings"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
)

// Record is what a run leaves to judge it by.
type Record struct {
	IndexBase int
	Box       *bounds.Box
	Refined   bool
	Points    []float64 // in the working coordinates
	Warmup    *facts.Warmup

	// For the methods that run chains; otherwise Chains is nil.
	Chains *archive.Measure
	Tally  facts.Tally
	Breach Breach

	// Surrogate is set if the chains ran on one. Noise is that of the log density, if it was measured.
	Surrogate *facts.Surrogate
	Noise     float64
	// Candidates, if there are any, are the only points that may be returned: a surrogate's draws say where the mass is, but the model has not seen them.
	Candidates facts.Points

	SkippedStarts []int
}

func (e *Record) size() int { return len(e.Points) / e.Box.Dim() }

// Warnings returns the doubts, the likeliest cause of the others first.
func (e *Record) Warnings() []facts.Warning {
	var warnings []facts.Warning
	for _, check := range []struct {
		code string
		find func() string
	}{
		{"wrong_gradient", e.wrongGradient}, {"improper", e.improper}, {"noisy", e.noisy}, {"rugged", e.rugged}, {"surrogate", e.poorSurrogate}, {"stuck", e.stuck}, {"left_out", e.leftOut}, {"edge", e.edge},
		{"discontinuous", e.discontinuous}, {"unsettled", e.unsettled}, {"unexplored", e.unexplored}, {"divergent", e.divergent}, {"low_ess", e.lowEffectiveSize},
		{"mode_weights", e.modeWeights}, {"spread", e.spread}, {"start", e.skippedStarts},
	} {
		if message := check.find(); message != "" {
			warnings = append(warnings, facts.Warning{Code: check.code, Message: message})
		}
	}
	return warnings
}

func (e *Record) parameters(indices ...int) string {
	var names []string
	for _, i := range indices[:min(len(indices), 8)] {
		names = append(names, fmt.Sprint(e.Box.Parameter(i)+e.IndexBase))
	}
	if len(indices) > len(names) {
		names = append(names, "and more")
	}
	if len(names) == 1 {
		return "parameter " + names[0]
	}
	return "parameters " + strings.Join(names, ", ")
}
