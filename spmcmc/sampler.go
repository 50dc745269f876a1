package spmcmc

import (
	"cmp"
	"math/rand/v2"
	"runtime"
	"time"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/run"
	"spmcmc/spmcmc/internal/work"
)

// Sampler is a run in progress. It is not safe for concurrent use.
type Sampler struct {
	run   *run.Run
	local option.Set // the options that do not change the points
	busy  bool
	focus *hostFocus // nil unless the focus is a function

	loadedFrom   string      // until the target has been checked against the file
	askWitnesses bool        // that check is also the first batch of Ask
	firstHearing []Residuals // of that check, if it has to be repeated
	nextSave     time.Time
	savedAt      int   // the evaluations when it was last saved
	saveErr      error // of the last save, if it failed

	asked       Batch // what the caller last asked for
	toldUnsaved bool  // it has been answered, but the save failed

	points, logDensity, gradients []float64 // lent to the target
}

// Sample returns n points that stand for the target. x0 holds one start a row.
// A target that gives residuals implies the option "residuals".
func Sample(t Target, x0 Matrix, n int, o *Options, m Monitor) (*Result, error) {
	// A Sampler may be extended later, so only here are spare lengths a mistake.
	if given := len(o.set().Get("chain_length").Data); given > n && n > 0 {
		return nil, fault.Value("chain_length has %d values, but n is %d; give one value, or one for each point", given, n)
	}
	if t.givesResiduals() && !o.set().Has("residuals") {
		o = o.Clone()
		if err := o.Set("residuals", true); err != nil {
			return nil, err
		}
	}
	s, err := NewSampler(x0, t.Gradient, o)
	if err != nil {
		return nil, err
	}
	// The caller has no sampler to rescue, so a finished run that could not be saved gives its points, with a warning.
	if err := s.Run(t, n, m); err != nil && !(s.saveErr != nil && s.run.Finished()) {
		return nil, err
	}
	return s.Result(m)
}

// NewSampler returns a sampler that has evaluated nothing, or resumes the one
// in the file that the option "checkpoint" names.
func NewSampler(x0 Matrix, gradient GradientMode, o *Options) (*Sampler, error) {
	for _, err := range []error{
		x0.check("x0"), gradient.check(), limit.Count("the number of parameters in x0", x0.Cols, limit.SamplerDim),
		limit.Count("the number of starts in x0", x0.Rows, limit.Starts), CheckSize("x0", x0.Rows, 8*x0.Cols),
	} {
		if err != nil {
			return nil, err
		}
	}
	if _, err := SIMDPath(); err != nil {
		return nil, err
	}
	options, local := o.set().Split()
	seed := rand.Int64N(1 << 31) // small enough for any language to give back
	if options.Has("seed") {
		seed = options.Get("seed").Int
	} else if local.Has("default_seed") {
		seed = local.Get("default_seed").Int
	}
	r, err := run.New(x0.Data, x0.Cols, engine.Mode(gradient), options, seed, local.Int("index_base"))
	if err != nil {
		return nil, err
	}
	s := &Sampler{run: r, local: local}
	if local.Int("keep") != 0 && !local.Has("checkpoint") {
		return nil, fault.Value("keep needs a checkpoint to take the points from; to keep a sampler's own points, give keep when you run it on")
	}
	if err := s.resume(); err != nil {
		return nil, err
	}
	if err := cmp.Or(s.focusOn(local), s.run.SetEvidenceError(local.Number("evidence_error"))); err != nil {
		return nil, err
	}
	return s.closedWhenAbandoned(), nil
}

func (s *Sampler) closedWhenAbandoned() *Sampler {
	runtime.AddCleanup(s, (*run.Run).Stop, s.run)
	return s
}

// Close ends the goroutine that waits between Ask and Tell, at once rather than when the
// sampler is collected. It is never required, and the sampler can still be used afterwards.
func (s *Sampler) Close() {
	if s.enter() == nil {
		defer s.leave()
		s.run.Stop()
	}
}

// Dim returns the number of parameters.
func (s *Sampler) Dim() int { return s.run.Dim }

// Size returns the number of points asked for, or 0 if none have been.
func (s *Sampler) Size() int { return s.run.Size }

// Gradient returns how the sampler expects gradients.
func (s *Sampler) Gradient() GradientMode { return GradientMode(s.run.GradientMode) }

// enter refuses a call from inside one of the sampler's own callbacks.
func (s *Sampler) enter() error {
	if s.busy {
		return fault.Value("the sampler is inside another call; a callback must not use its own sampler")
	}
	s.busy = true
	return nil
}

func (s *Sampler) leave() { s.busy = false }

// SetSize sets the number of points that Ask and Tell work towards.
func (s *Sampler) SetSize(n int) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	return s.setSize(n, 0)
}

// KeepAll stands for all of the points last returned, or the first n of them if n is less.
const KeepAll = run.KeepAll

// SetSizeKeeping is SetSize, but the first `keep` of the points that Result last returned stay
// first, in order, and the rest are chosen around them. That holds until another size is
// set, so go on with Run to the same n, or with Ask and Tell.
func (s *Sampler) SetSizeKeeping(n, keep int) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	return s.setSize(n, keep)
}

// setSize applies the option "keep" to the first size that is set.
func (s *Sampler) setSize(n, keep int) error {
	if keep == 0 {
		keep = s.local.Int("keep")
	}
	err := s.run.SetSizeKeeping(n, keep)
	if err == nil {
		delete(s.local, "keep")
	}
	return err
}

func (s *Sampler) env(m Monitor, phase string) work.Env { return m.env(phase, s.local.Int("threads")) }
