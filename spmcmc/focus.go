package spmcmc

import (
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/run"
)

// Focus is a cheap function of a point, in whose outputs a run's points should match the posterior most closely.
// It returns a row of finite outputs for each row of points. An error ends the call, and is returned as it is.
// It is called on the caller's goroutine, from Run, Ask, Tell and Result.
type Focus func(points Matrix) (Matrix, error)

// SetFocus replaces the focus by a function, or with nil by none.
// A checkpoint does not hold the focus, so a resumed run needs it again.
func (s *Sampler) SetFocus(focus Focus) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if focus == nil {
		return s.replaceFocus(run.Focus{}, nil)
	}
	host := &hostFocus{evaluate: focus, dim: s.Dim()}
	return s.replaceFocus(run.Focus{Values: host.values}, host)
}

// FocusOn replaces the focus by some parameters, as the option "focus" lists them.
func (s *Sampler) FocusOn(parameters []float64) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	options := option.Set{"index_base": s.local.Get("index_base")}
	if err := options.Put("focus", option.Array(Vector(parameters...))); err != nil {
		return err
	}
	return s.focusOn(options)
}

func (s *Sampler) focusOn(options option.Set) error {
	columns, err := options.Columns("focus", s.Dim())
	if err != nil {
		return err
	}
	return s.replaceFocus(run.Focus{Columns: columns}, nil)
}

func (s *Sampler) replaceFocus(focus run.Focus, host *hostFocus) error {
	s.run.Stop() // a step under way holds the old one, which the host may now free
	if err := s.run.SetFocus(focus); err != nil {
		return err
	}
	s.focus = host
	return nil
}

// hostFocus calls a Focus for the run, on the caller's goroutine.
type hostFocus struct {
	evaluate Focus
	dim      int
	tried    bool
	relay    chan func() // set while the run is on a goroutine of its own
}

// try calls a new focus at a start, so that a bug in it shows before any evaluation is paid for.
func (f *hostFocus) try(start []float64) error {
	if f == nil || f.tried {
		return nil
	}
	_, _, err := f.values(slices.Clone(start))
	f.tried = err == nil
	return err
}

func (f *hostFocus) values(x []float64) (values []float64, cols int, err error) {
	points := Matrix{len(x) / f.dim, f.dim, x}
	var outputs Matrix
	f.onCaller(func() { outputs, err = f.evaluate(points) })
	switch {
	case err != nil:
		return nil, 0, err
	case outputs.Rows != points.Rows:
		return nil, 0, fault.Value("the focus gave %d rows for %d points", outputs.Rows, points.Rows)
	}
	return outputs.Data, outputs.Cols, outputs.check("the focus")
}

func (f *hostFocus) onCaller(call func()) {
	if f.relay == nil {
		call()
		return
	}
	f.relay <- call
	<-f.relay
}

// serving runs work, which may call the focus from any goroutine, and makes those calls on this one.
func (f *hostFocus) serving(work func() error) (err error) {
	if f == nil {
		return work()
	}
	relay := make(chan func())
	f.relay = relay
	defer func() { f.relay = nil }()
	var panicked any
	go func() {
		defer close(relay)
		defer func() { panicked = recover() }()
		err = work()
	}()
	for call := range relay {
		call()
		relay <- nil
	}
	if panicked != nil {
		panic(panicked)
	}
	return err
}
