package spmcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/work"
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
	if err := s.checkKind(t.givesResiduals()); err != nil {
		return err
	}
	if !s.run.SetMode(engine.Mode(t.Gradient)) {
		return fault.Value("a run cannot change between a supplied gradient and finite differences")
	}
	if err := s.focus.try(s.run.Starts[:s.Dim()]); err != nil {
		return err
	}
	if err := s.checkSameTarget(t); err != nil {
		return err
	}
	if err := s.setSize(n, 0); err != nil {
		return err
	}
	reporter, saving := s.reporter(m), s.local.Has("checkpoint")
	ticker := reporter.Ticker()
	reason := (*Rejection)(&s.run.Ledger.Rejection)
	var hostErr error
	t = t.noting(reason)
	s.run.SearchStart = s.local.Int("search_start") == 1
	err := s.run.Drive(func() error {
		hostErr = s.answerPending(t, &ticker, saving)
		return hostErr
	}, reporter)
	// A run that has refused its start is left with no witnesses.
	if *reason != "" && hostErr == nil && errors.Is(err, ErrValue) && len(s.run.Ledger.Witnesses) == 0 {
		err = fmt.Errorf("%w. The model said: %s", err, *reason)
		*reason = "" // the model will have been mended before it is run again
	}
	saveErr := s.autosave(true)
	if saveErr == nil || errors.As(err, new(saveError)) {
		return err
	}
	return errors.Join(err, saveErr)
}

// reporter tells a monitor of the whole run's progress, whichever part polls.
func (s *Sampler) reporter(m Monitor) work.Env {
	env := s.env(nil, "")
	if m != nil {
		env.Poll = func(_, _ float64) error {
			if ratio, known := s.run.Accuracy(); known && s.local.Int("report_accuracy") == 1 {
				if err := m("accuracy", ratio, 1); err != nil {
					return err
				}
			}
			return m(s.run.Progress())
		}
	}
	return env
}

// answerPending is the engine's host.
func (s *Sampler) answerPending(t Target, ticker *work.Ticker, saving bool) error {
	if s.run.Ledger.Remote && t.Remote != nil {
		t.Remote(true)
		defer t.Remote(false)
	}
	for pending := &s.run.Ledger.Pending; len(pending.X) > 0; {
		points := pending.X
		if t.EvaluateBatch == nil && t.SimulateBatch == nil { // one at a time, so that a failure loses nothing
			points = points[:s.Dim()]
		}
		err := s.evaluate(&t, points)
		if err == nil && saving {
			err = s.autosave(false)
		}
		if err == nil && len(pending.X) > 0 { // the engine polls between batches
			err = ticker.Tick(0, 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Sampler) evaluate(t *Target, points []float64) error {
	if t.givesResiduals() {
		return s.simulatePending(t, Matrix{len(points) / s.Dim(), s.Dim(), points})
	}
	// The target gets a copy of the points, and outputs that count as invalid if it leaves them unset.
	s.points = append(s.points[:0], points...)
	rows, need := len(points)/s.Dim(), s.run.Ledger.Pending.Need
	var logDensity, gradients []float64
	if need&facts.Density != 0 {
		logDensity = unset(&s.logDensity, rows)
	}
	if need&facts.Gradient != 0 {
		gradients = unset(&s.gradients, len(s.points))
	}
	if err := t.fill(rows, s.points, logDensity, gradients); err != nil {
		return err
	}
	s.answer(rows, logDensity, gradients)
	return nil
}

// unset resizes a buffer and fills it with NaN.
func unset(buffer *[]float64, size int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	for i := range *buffer {
		(*buffer)[i] = math.NaN()
	}
	return *buffer
}
