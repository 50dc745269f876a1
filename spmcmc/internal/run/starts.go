package run

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/search"
	"spmcmc/spmcmc/internal/warmup"
)

// evaluateStarts returns those that are inside the support. It interrupts the run if none is, or if one shows a fault of the model.
// Any other requests share their batch.
func (r *Run) evaluateStarts(m *engine.Model, others ...*engine.Request) (points []facts.Point) {
	var requests []*engine.Request
	for x := range slices.Chunk(r.Starts, r.Dim) {
		request := &engine.Request{Point: facts.Point{X: m.Box.Unconstrain(x)}, GradientAbove: engine.WithGradient}
		if m.Mode == engine.Differences { // which need the scales first
			request.GradientAbove = engine.WithoutGradient
		}
		requests = append(requests, request)
	}
	m.Evaluate(slices.Concat(requests, others))
	valid := func(request *engine.Request) bool { return request.Valid() }
	if m.Mode == engine.Differences && !slices.ContainsFunc(requests, valid) { // a simulator may fail by chance
		m.Within(len(requests), func() { m.Evaluate(requests) })
	}
	if !slices.ContainsFunc(requests, valid) {
		if start, found := r.searchStart(m, requests[0].X); found {
			return []facts.Point{start}
		}
		r.refuseGaps(m, requests[0].X)
		m.Check(warmup.Refusal(requests))
	}
	r.SkippedStarts = nil
	for row, request := range requests {
		switch request.Fault {
		case engine.NoFault:
			points = append(points, request.Point)
		case engine.Outside:
			r.SkippedStarts = append(r.SkippedStarts, row)
		default:
			r.SkippedStarts = nil
			m.Check(warmup.BadStart{Row: row, Fault: request.Fault, Coordinate: request.BadCoordinate})
		}
	}
	return points
}

// searchStart looks around a start that is not valid, if the options allow that.
func (r *Run) searchStart(m *engine.Model, around []float64) (start facts.Point, found bool) {
	if r.SearchStart {
		m.Within(math.MaxInt, func() {
			start, found = search.ValidStart(m, around, search.Config{Seed: r.Seed, Chains: r.Resolved.Int("chains")})
		})
	}
	return start, found
}

// missingObservations is the error for residuals that are NaN wherever the model is run.
type missingObservations []int

func (missingObservations) Error() string { return "some observations are missing" }

// refuseGaps interrupts the run if the residuals that are NaN at a start are so at points around it too.
func (r *Run) refuseGaps(m *engine.Model, start []float64) {
	const tries, spread = 4, 0.1
	if gaps, _ := m.Ledger.Gaps(); len(gaps) == 0 {
		return
	}
	random, around := rng.New(r.Seed), make([][]float64, tries)
	for k := range around {
		around[k] = make([]float64, len(start))
		random.Normals(around[k])
		for i, x := range start {
			around[k][i] = x + spread*around[k][i]*max(1, math.Abs(x))
		}
	}
	m.Within(tries, func() { m.At(engine.WithoutGradient, around...) })
	if gaps, _ := m.Ledger.Gaps(); len(gaps) > 0 {
		m.Check(missingObservations(gaps))
	}
}

func (r *Run) refuseMissing(gaps missingObservations) error {
	const named = 8
	var names []string
	for _, i := range gaps[:min(len(gaps), named)] {
		names = append(names, fmt.Sprint(i+r.indexBase))
	}
	which := "residual " + names[0] + " is"
	if len(gaps) > named {
		which = fmt.Sprintf("residuals %s and %d more are", strings.Join(names, ", "), len(gaps)-named)
	} else if len(gaps) > 1 {
		which = "residuals " + strings.Join(names, ", ") + " are"
	}
	return fault.Value("%s NaN at the start and in every run near it, as for a missing observation; leave out what is missing, or give it a residual of 0. "+
		"If the model fails there instead, start elsewhere", which)
}

func (r *Run) refuseStart(bad warmup.BadStart) error {
	for _, skipped := range r.SkippedStarts { // the warm-up counts only those that it was given
		if skipped <= bad.Row {
			bad.Row++
		}
	}
	which := describeRow("x0", bad.Row, len(r.Starts)/r.Dim, r.indexBase)
	switch bad.Fault {
	case engine.BadGradient:
		return fault.Value("the gradient is not finite at the start, %s, in parameter %d; check the gradient, or start elsewhere",
			which, r.plan.box.Parameter(bad.Coordinate)+r.indexBase)
	case engine.Infinite:
		return fault.Value("the log density is +inf at the start, %s; it must be finite there. Check its sign, or start elsewhere", which)
	}
	return fault.Value("the log density is not finite (-inf or NaN) at the start, %s; start inside the support", which)
}

// cutCircles moves the seam of each periodic parameter to where there is least mass.
func (r *Run) cutCircles(m *engine.Model) {
	limits, budget := r.plan.box.Limits, r.warmupBudget()
	if !slices.Contains(limits.Periodic, true) || budget == 0 || r.Positions.Len() > 0 || r.Surrogate != nil {
		return
	}
	r.setAxes(m, engine.Once(m, &r.state.CutAxes, func() []facts.Axis {
		axes, periods := search.Uncut(limits, r.Axes), make([]float64, m.Dim())
		m.Box = bounds.New(limits, axes)
		for i := range periods {
			if p := m.Box.Parameter(i); limits.Periodic[p] {
				periods[i] = limits.Upper[p] - limits.Lower[p]
			}
		}
		const share = 8 // of the warm-up's budget
		for i, seam := range search.Seams(m, r.evaluateStarts(m)[0], periods, budget/share) {
			if p := m.Box.Parameter(i); limits.Periodic[p] {
				axes[p] = limits.CutAt(p, seam, r.Starts[p])
			}
		}
		return axes
	}))
}

func (r *Run) setAxes(m *engine.Model, axes []facts.Axis) {
	r.Axes, r.plan.box = axes, bounds.New(r.plan.box.Limits, axes)
	m.Box = r.plan.box
}
