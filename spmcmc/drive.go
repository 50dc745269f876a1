package spmcmc

import (
	"errors"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/fault"
)

// Run evaluates the target until the sampler can give n points. After an
// error it may be called again, and repeats no evaluation that succeeded.
func (s *Sampler) Run(t Target, n int, m Monitor) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if err := t.check("x0", s.Dim()); err != nil {
		return err
	}
	if !s.run.SetMode(eval.Mode(t.Gradient)) {
		return fault.Value("a run cannot change between a supplied gradient and finite differences")
	}
	if err := s.checkSameTarget(t); err != nil {
		return err
	}
	if err := s.run.SetSize(n); err != nil {
		return err
	}
	err := s.drive(t, m)
	if saveErr := s.autosave(true); saveErr != nil && !errors.Is(err, ErrIO) {
		return errors.Join(err, saveErr)
	}
	return err
}

// drive is the loop of ask, evaluate and tell.
func (s *Sampler) drive(t Target, m Monitor) error {
	reporter, saving := s.env(nil, ""), s.local.Has("checkpoint")
	if m != nil {
		reporter.Poll = func(_, _ float64) error { return m(s.run.Progress()) }
	}
	for ticker := reporter.Ticker(); ; {
		batch, err := s.pending(reporter)
		if err != nil || batch.Points.Rows == 0 {
			return err
		}
		if t.EvaluateBatch == nil { // one at a time, so that a failure loses nothing
			batch.Points = Vector(batch.Points.Row(0)...)
		}
		if err := s.evaluate(t, batch); err != nil {
			return err
		}
		if err := ticker.Tick(0, 0); err != nil {
			return err
		}
		if saving {
			if err := s.autosave(false); err != nil {
				return err
			}
		}
	}
}

func (s *Sampler) evaluate(t Target, batch Batch) error {
	// The target gets a copy of the points, and outputs that count as invalid if it leaves them unset.
	s.points = append(s.points[:0], batch.Points.Data...)
	var logDensity, gradients []float64
	if batch.NeedDensity {
		logDensity = unset(&s.logDensity, batch.Points.Rows)
	}
	if batch.NeedGradient {
		gradients = unset(&s.gradients, len(s.points))
	}
	if err := t.call(Matrix{batch.Points.Rows, s.Dim(), s.points}, logDensity, gradients); err != nil {
		return err
	}
	return s.answer(batch, logDensity, gradients)
}

// unset resizes a buffer and fills it with NaN.
func unset(buffer *[]float64, size int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	for i := range *buffer {
		(*buffer)[i] = math.NaN()
	}
	return *buffer
}
