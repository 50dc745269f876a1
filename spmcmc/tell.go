package spmcmc

import (
	"errors"
	"fmt"
	"slices"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
)

// Batch is the points to evaluate next, and what is needed at each.
type Batch struct {
	Points                    Matrix
	NeedDensity, NeedGradient bool
}

func (b Batch) same(other Batch) bool {
	return b.NeedDensity == other.NeedDensity && slices.Equal(b.Points.Data, other.Points.Data)
}

// Ask returns the next batch, which has no rows once the run is over. Until
// Tell is called it returns the same batch.
func (s *Sampler) Ask() (Batch, error) {
	if err := s.enter(); err != nil {
		return Batch{}, err
	}
	defer s.leave()
	batch, err := s.prepare()
	if err == nil {
		s.remember(batch)
		s.toldUnsaved = false
	}
	batch.Points.Data = slices.Clone(batch.Points.Data)
	return batch, err
}

// remember notes the batch that the caller knows of, which is the only one that a Tell can answer.
func (s *Sampler) remember(batch Batch) {
	batch.Points.Data = append(s.asked.Points.Data[:0], batch.Points.Data...)
	s.asked = batch
}

// prepare runs on until there are points to ask about.
func (s *Sampler) prepare() (Batch, error) {
	if s.askWitnesses {
		return s.witnessBatch(), nil
	}
	if s.Size() == 0 {
		return s.pending(), fault.Value("set the number of points n before asking for a batch")
	}
	if err := s.focus.try(s.run.Starts[:s.Dim()]); err != nil {
		return s.pending(), err
	}
	s.run.SearchStart = s.local.Int("search_start") == 1
	err := s.focus.serving(func() error { return s.run.Prepare(s.local.Int("threads")) })
	return s.pending(), err
}

func (s *Sampler) pending() Batch {
	p := s.run.Ledger.Pending
	if len(p.X) == 0 {
		return Batch{Points: Matrix{Cols: s.Dim()}}
	}
	return Batch{Matrix{len(p.X) / s.Dim(), s.Dim(), p.X}, p.Need&facts.Density != 0, p.Need&facts.Gradient != 0}
}

// Tell takes the values at the points that Ask returned, in the same order.
// What the batch does not need may be nil.
//
// After an ErrIO the values have been taken, but the checkpoint lacks them. Either go on with Ask,
// or repeat the Tell, which then only tries the save again.
func (s *Sampler) Tell(logDensity, gradients []float64) error {
	if err := s.checkKind(false); err != nil {
		return err
	}
	return s.tell(func(batch Batch) error {
		rows := batch.Points.Rows
		switch {
		case batch.NeedDensity && len(logDensity) != rows:
			return fault.Value("log_density has %d values, but the batch needs %d%s", len(logDensity), rows, s.witnessHint())
		case s.askWitnesses:
			return s.hearWitnesses(logDensity)
		case batch.NeedGradient && len(gradients) != rows*s.Dim():
			return fault.Value("gradients has %d values, but the batch needs %d x %d", len(gradients), rows, s.Dim())
		}
		s.answer(rows, logDensity, gradients)
		return nil
	})
}

// tell has answer check the caller's values against the batch and pass them on, and then moves the run on.
func (s *Sampler) tell(answer func(Batch) error) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if s.toldUnsaved {
		return s.saveTold(true)
	}
	batch, err := s.prepare()
	// A loaded run can be told of a batch that another process asked for.
	neverAsked := s.asked.Points.Cols == 0
	switch {
	case err != nil:
		return err
	case batch.Points.Rows == 0:
		return fault.Value("there is no batch to tell: the run is over")
	case neverAsked:
		s.remember(batch)
	case !batch.same(s.asked):
		return fault.Value("the batch that was last asked for has been answered already; ask for the next one before telling again")
	}
	onlyWitnesses := s.askWitnesses
	if err := answer(batch); err != nil || onlyWitnesses {
		return err
	}
	next, err := s.prepare()
	return errors.Join(err, s.saveTold(err != nil || next.Points.Rows == 0))
}

func (s *Sampler) saveTold(now bool) error {
	err := s.autosave(now)
	s.toldUnsaved = err != nil
	if err != nil {
		return fmt.Errorf("%w. The batch's values were taken, so telling them again only tries the save again", err)
	}
	return nil
}

// answer passes on the values of the first rows of the pending points.
func (s *Sampler) answer(rows int, logDensity, gradients []float64) {
	need := s.run.Ledger.Pending.Need
	for i := range rows {
		var value float64
		var gradient []float64
		if need&facts.Density != 0 {
			value = logDensity[i]
		}
		if need&facts.Gradient != 0 {
			gradient = gradients[i*s.Dim() : (i+1)*s.Dim()]
		}
		s.run.Ledger.Answer(value, gradient)
	}
}
