package spmcmc

import (
	"fmt"
	"math"

	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/fault"
)

// checkSameTarget evaluates a loaded run's witnesses again. Nothing else can
// tell that the model or its data have changed.
func (s *Sampler) checkSameTarget(t Target) error {
	if s.loadedFrom == "" {
		return nil
	}
	points := s.witnessBatch().Points
	logDensity := unset(&s.logDensity, points.Rows)
	if points.Rows > 0 {
		if err := t.At(points, logDensity, nil); err != nil {
			return err
		}
	}
	return s.hearWitnesses(logDensity)
}

func (s *Sampler) witnessBatch() Batch {
	batch := Batch{Matrix{Rows: len(s.run.Ledger.Witnesses), Cols: s.Dim()}, true, s.Gradient() == GradientJoint}
	for _, witness := range s.run.Ledger.Witnesses {
		batch.Points.Data = append(batch.Points.Data, witness.X...)
	}
	return batch
}

func (s *Sampler) hearWitnesses(logDensity []float64) error {
	if len(logDensity) != len(s.run.Ledger.Witnesses) {
		return fault.Value("log_density has %d values, but the batch needs %d: a resumed run first asks for points that it has seen, to check that the model is the same",
			len(logDensity), len(s.run.Ledger.Witnesses))
	}
	for i, witness := range s.run.Ledger.Witnesses {
		if !(math.Abs(logDensity[i]-witness.LogP) <= tolerance(witness.LogP, s.run.Ledger.Highest)+noiseReach*s.run.Ledger.Noise) {
			return checkpoint.Refuse(s.loadedFrom, fmt.Sprintf(
				"it is from a different problem: the log density is now %.10g where it was %.10g", logDensity[i], witness.LogP))
		}
	}
	s.run.Ledger.Rechecks += len(logDensity)
	s.loadedFrom, s.askWitnesses = "", false
	return nil
}

// noiseReach is how many standard deviations apart two values of a noisy model may be, allowing for the error in that estimate.
const noiseReach = 12

// tolerance is loose enough for the same model in another language, or on another processor. But a large constant
// says nothing of the posterior, so beyond its own rounding only the fall from the highest log density widens it.
func tolerance(logP, highest float64) float64 {
	const relative, unimportant, rounding = 1e-6, 1e-3, 4e-15
	return min(relative*max(1, math.Abs(logP)), unimportant+relative*math.Abs(highest-logP)+rounding*math.Abs(logP))
}
