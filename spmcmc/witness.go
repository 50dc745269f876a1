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
	batch := Batch{Matrix{Rows: len(s.run.Witnesses), Cols: s.Dim()}, true, s.Gradient() == GradientJoint}
	for _, witness := range s.run.Witnesses {
		batch.Points.Data = append(batch.Points.Data, witness.X...)
	}
	return batch
}

func (s *Sampler) hearWitnesses(logDensity []float64) error {
	if len(logDensity) != len(s.run.Witnesses) {
		return fault.Value("log_density has %d values, but the batch needs %d: a resumed run first asks for points that it has seen, to check that the model is the same",
			len(logDensity), len(s.run.Witnesses))
	}
	for i, witness := range s.run.Witnesses {
		// Loose enough for the same model in another language, or on another processor.
		if !(math.Abs(logDensity[i]-witness.LogP) <= 1e-6*max(1, math.Abs(witness.LogP))) {
			return checkpoint.Refuse(s.loadedFrom, fmt.Sprintf(
				"it is from a different problem: the log density is now %.10g where it was %.10g", logDensity[i], witness.LogP))
		}
	}
	s.run.ResumeEvals += len(logDensity)
	s.loadedFrom, s.askWitnesses = "", false
	return nil
}
