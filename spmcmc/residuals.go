package spmcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/fault"
)

// Residuals is what one run of a simulator gave. Its log density is C − ½‖R‖².
// A run that failed has no R, or none that is finite.
type Residuals struct {
	R []float64
	C float64
}

func (r Residuals) failed() bool {
	return !slices.ContainsFunc(r.R, func(value float64) bool { return math.Abs(value) <= math.MaxFloat64 })
}

// LogDensity returns C − ½‖R‖², or NaN for a run that failed.
func (r Residuals) LogDensity() float64 {
	if r.failed() {
		return math.NaN()
	}
	return engine.LogDensity(r.R, r.C)
}

func (r Residuals) clone() Residuals { return Residuals{slices.Clone(r.R), r.C} }

func (r Residuals) distance(other Residuals) float64 {
	return floats.Distance(r.R, other.R, 2) + math.Abs(r.C-other.C)
}

func (t *Target) givesResiduals() bool { return t.Simulate != nil || t.SimulateBatch != nil }

// simulate runs the target at each row. After an error, the runs that did not fail are still good.
func (t *Target) simulate(points Matrix) ([]Residuals, error) {
	runs := make([]Residuals, points.Rows)
	if t.SimulateBatch != nil {
		err := t.SimulateBatch(points, runs)
		if errors.As(err, new(Rejection)) {
			clear(runs)
		}
		return runs, absorbRejection(err, nil, nil)
	}
	for i := range runs {
		run, err := t.Simulate(points.Row(i))
		if err == nil {
			runs[i] = run.clone()
		} else if absorbRejection(err, nil, nil) != nil {
			return runs, err
		}
	}
	return runs, nil
}

// GivesResiduals reports whether the run has the option "residuals", and so needs
// TellResiduals, or a target with Simulate or SimulateBatch.
func (s *Sampler) GivesResiduals() bool { return s.run.GivesResiduals() }

// ResidualCount returns the number of residuals in each run, or 0 until one has succeeded.
func (s *Sampler) ResidualCount() int { return s.run.Ledger.ResidualCount() }

// checkKind refuses residuals where log densities are needed, and the reverse.
func (s *Sampler) checkKind(residuals bool) error {
	switch {
	case residuals && !s.GivesResiduals():
		return fault.Value("the model gives residuals, but the run was made without the option residuals")
	case !residuals && s.GivesResiduals():
		return fault.Value("the run has the option residuals, but the model gives log densities")
	}
	return nil
}

// TellResiduals is Tell for a run with the option "residuals". It takes a run for each point that Ask returned.
func (s *Sampler) TellResiduals(runs []Residuals) error {
	if err := s.checkKind(true); err != nil {
		return err
	}
	return s.tell(func(batch Batch) error {
		if len(runs) != batch.Points.Rows {
			return fault.Value("the residuals are for %d runs, but the batch has %d%s", len(runs), batch.Points.Rows, s.witnessHint())
		}
		if s.askWitnesses {
			return s.hearWitnessRuns(runs)
		}
		count := s.usualCount(runs)
		if err := checkLengths(runs, count, batch.Points); err != nil {
			return err
		}
		return s.answerRuns(runs)
	})
}

// simulatePending runs the target at the first of the pending points.
func (s *Sampler) simulatePending(t *Target, points Matrix) error {
	runs, modelErr := t.simulate(Matrix{points.Rows, points.Cols, slices.Clone(points.Data)})
	count := s.usualCount(runs)
	err := modelErr
	if err == nil {
		err = checkLengths(runs, count, points)
	}
	if err == nil {
		return s.answerRuns(runs)
	}
	// The step is about to be unwound, and its replay finds runs by their points. So the good ones can go out of turn.
	var good []Residuals
	var first, later []float64
	for i, run := range runs {
		if run.failed() && modelErr == nil || !run.failed() && len(run.R) == count {
			good = append(good, run)
			first = append(first, points.Row(i)...)
		} else {
			later = append(later, points.Row(i)...)
		}
	}
	pending := &s.run.Ledger.Pending
	pending.X = slices.Concat(first, later, pending.X[len(points.Data):])
	if answerErr := s.answerRuns(good); answerErr != nil {
		return answerErr
	}
	return err
}

// usualCount is the number of residuals that every run must have: that of earlier runs, or else the commonest of these.
func (s *Sampler) usualCount(runs []Residuals) int {
	if known := s.ResidualCount(); known > 0 {
		return known
	}
	usual, votes := 0, map[int]int{}
	for _, run := range runs {
		if run.failed() {
			continue
		}
		votes[len(run.R)]++
		if votes[len(run.R)] > votes[usual] {
			usual = len(run.R)
		}
	}
	return usual
}

func checkLengths(runs []Residuals, count int, points Matrix) error {
	for i, run := range runs {
		if !run.failed() && len(run.R) != count {
			return fault.Value("the run at %s gave %d residuals, but the others gave %d; every run must give the same number, or be marked as failed with NaN",
				shortPoint(points.Row(i)), len(run.R), count)
		}
	}
	return nil
}

// shortPoint names a point in a message.
func shortPoint(x []float64) string {
	const shown = 10
	if len(x) > shown {
		return fmt.Sprint(x[:shown]) + "..."
	}
	return fmt.Sprint(x)
}

// answerRuns passes on the runs at the first of the pending points.
func (s *Sampler) answerRuns(runs []Residuals) error {
	for _, run := range runs {
		if err := s.run.Ledger.AnswerResiduals(run.R, run.C); err != nil {
			return err
		}
	}
	return nil
}
