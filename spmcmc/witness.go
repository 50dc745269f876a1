package spmcmc

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/linalg"
)

// checkSameTarget evaluates a loaded run's witnesses again. Nothing else can
// tell that the model or its data have changed.
func (s *Sampler) checkSameTarget(t Target) error {
	if s.loadedFrom == "" {
		return nil
	}
	points := s.witnessBatch().Points
	if t.givesResiduals() && points.Rows > 0 {
		return s.checkSameSimulator(t)
	}
	logDensity := unset(&s.logDensity, points.Rows)
	if points.Rows > 0 {
		if err := t.At(points, logDensity, nil); err != nil {
			return err
		}
	}
	return s.hearWitnesses(logDensity)
}

func (s *Sampler) checkSameSimulator(t Target) error {
	for s.loadedFrom != "" {
		runs, err := t.simulate(s.witnessBatch().Points)
		if err != nil {
			return err
		}
		if err := s.hearWitnessRuns(runs); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sampler) witnessBatch() Batch {
	batch := Batch{Matrix{Rows: len(s.run.Ledger.Witnesses), Cols: s.Dim()}, true, s.Gradient() == GradientJoint}
	for _, witness := range s.run.Ledger.Witnesses {
		batch.Points.Data = append(batch.Points.Data, witness.X...)
	}
	return batch
}

// witnessHint ends a message about a batch of an unexpected size.
func (s *Sampler) witnessHint() string {
	if !s.askWitnesses {
		return ""
	}
	return ": a resumed run first asks for points that it has seen, to check that the model is the same"
}

func (s *Sampler) hearWitnesses(logDensity []float64) error {
	for i, witness := range s.run.Ledger.Witnesses {
		if !(math.Abs(logDensity[i]-witness.LogP) <= tolerance(witness.LogP, s.run.Ledger.Highest)+noiseReach*s.run.Ledger.Noise) {
			return s.refuseTarget("the log density is now %.10g where it was %.10g", logDensity[i], witness.LogP)
		}
	}
	s.run.Ledger.Rechecks += len(logDensity)
	s.acceptTarget()
	return nil
}

// hearWitnessRuns compares the residuals themselves, since others may have the same log density. A simulator
// may jitter, or fail at random, so one that does not agree at once is asked a second time before it is refused.
func (s *Sampler) hearWitnessRuns(runs []Residuals) error {
	earlier := s.firstHearing
	s.firstHearing = nil
	err := s.compareRuns(runs, earlier)
	switch {
	case err == nil:
		s.run.Ledger.Rechecks += len(earlier) + len(runs)
		s.acceptTarget()
	case earlier == nil:
		for _, run := range runs {
			s.firstHearing = append(s.firstHearing, run.clone())
		}
		return nil
	}
	return err
}

// compareRuns takes the model's jitter from the difference between runs and earlier, which may be nil.
func (s *Sampler) compareRuns(runs, earlier []Residuals) error {
	compared := 0
	for i, witness := range s.run.Ledger.Witnesses {
		now := runs[i]
		if math.IsNaN(now.LogDensity()) {
			continue
		}
		var then Residuals
		then.R, then.C = s.run.Ledger.OutputsAt(witness.X)
		if len(now.R) != len(then.R) {
			return s.refuseTarget("the model now gives %d residuals where it gave %d", len(now.R), len(then.R))
		}
		allowed := unimportant + relative*floats.Norm(then.R, 2) + rounding*math.Abs(then.C)
		if earlier != nil && len(earlier[i].R) == len(now.R) && linalg.Finite(earlier[i].R) {
			// Two distances between jittered runs are the more alike, the more residuals there are.
			allowed += (2 + noiseReach/float64(len(now.R))) * now.distance(earlier[i])
		}
		if moved := now.distance(then); !(moved <= allowed) {
			return s.refuseTarget("at a point that it has run before, the model's residuals and constant have moved by %.3g", moved)
		}
		compared++
	}
	if compared == 0 {
		return checkpoint.Refuse(s.loadedFrom, "the model now fails at points where it ran before, so it cannot be checked against the file; if that was by chance, try again")
	}
	return nil
}

func (s *Sampler) refuseTarget(format string, args ...any) error {
	return checkpoint.Refuse(s.loadedFrom, "it is from a different problem: "+fmt.Sprintf(format, args...))
}

func (s *Sampler) acceptTarget() {
	s.loadedFrom, s.askWitnesses = "", false
}

// noiseReach is how many standard deviations apart two values of a noisy model may be, allowing for the error in that estimate.
const noiseReach = 12

// The shares of a value, and the amount, by which the same model may differ.
const relative, rounding, unimportant = 1e-6, 4e-15, 1e-3

// tolerance is loose enough for the same model in another language, or on another processor. But a large constant
// says nothing of the posterior, so beyond its own rounding only the fall from the highest log density widens it.
func tolerance(logP, highest float64) float64 {
	return min(relative*max(1, math.Abs(logP)), unimportant+relative*math.Abs(highest-logP)+rounding*math.Abs(logP))
}
