package run

import (
	"errors"
	"slices"

	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/option"
)

// Save writes the run to a checkpoint.
func (r *Run) Save(path string) error {
	if r.Loop != nil {
		r.Loop.Save()
	}
	return checkpoint.Write(path, r)
}

// Load reads a run from a checkpoint. Messages count from indexBase.
func Load(path string, indexBase int) (*Run, error) {
	r := &Run{indexBase: indexBase}
	if err := checkpoint.Read(path, r); err != nil {
		return nil, err
	}
	d := r.Dim
	if d < 1 || d > limit.SamplerDim || len(r.Starts) == 0 || !checkpoint.HasShapes(r, d) || !r.Evaluator.Consistent(d) ||
		r.Options.Recheck() != nil || r.makePlan() != nil || !r.consistent() || r.Open && !r.awaitsBatch() || r.attach() != nil {
		return nil, checkpoint.Refuse(path, "it is damaged: its contents contradict each other")
	}
	if r.Size > 0 {
		if err := r.SetSize(r.Size); errors.Is(err, fault.ErrLimit) {
			return nil, err
		} else if err != nil {
			return nil, checkpoint.Refuse(path, err.Error())
		}
	}
	return r, nil
}

func (r *Run) consistent() bool {
	d := r.Dim
	switch {
	case r.Size < 0 || !r.Open && len(r.Evaluator.Calls) > 0:
		return false
	case r.Warmup != nil:
		return r.Warmup.Consistent(d) && r.Chains == nil && r.Loop == nil && r.Baseline == nil
	case r.Report == nil || r.Size == 0 || !slices.Contains([]int{1, d, d * d}, len(r.Lambda)) || !r.Report.Consistent():
		return false
	case !r.usesChains():
		return r.Baseline != nil && r.Baseline.Consistent(d) && r.Chains == nil && r.Loop == nil
	case r.Chains == nil || !r.Chains.Consistent(d) || r.Baseline != nil:
		return false
	}
	return r.explores() && r.Loop == nil || !r.explores() && r.Loop != nil && r.Loop.Consistent(d, len(r.Chains.Walkers))
}

// awaitsBatch reports whether the open batch is one that the run could have asked for.
func (r *Run) awaitsBatch() bool {
	switch b := &r.Evaluator.Batch; {
	case b.Len() == 0:
		return false
	case r.Warmup != nil:
		return r.Warmup.Awaits(b, r.plan.warmup.Differences)
	case r.Loop != nil:
		return b.Len() == len(r.Loop.Asked)
	}
	return true
}

// RaiseBudget takes max_evals from options, and reports false if that would lower it.
func (r *Run) RaiseBudget(options option.Set) bool {
	before := r.plan.maxEvals
	if options.Has("max_evals") && options.Int("max_evals") < before {
		return false
	}
	if delete(r.Options, "max_evals"); options.Has("max_evals") {
		r.Options["max_evals"] = options.Get("max_evals")
	}
	r.plan.maxEvals = maxEvals(r.Options)
	r.planWarmup()
	extra := (r.plan.maxEvals - before) / r.Evaluator.StepCost()
	r.Budget += extra
	if r.Loop != nil {
		r.Loop.Budget += extra
	}
	if r.Baseline != nil {
		r.Baseline.Budget += extra
	}
	return true
}

// SetMode changes how gradients are had, and reports whether the run allows
// it. Joint and separate gradients give the same points; differences do not.
func (r *Run) SetMode(mode eval.Mode) bool {
	if (mode == eval.Differences) != (r.Evaluator.Mode == eval.Differences) {
		return false
	}
	r.Evaluator.Mode = mode
	return true
}
