package run

import (
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/work"
)

// Focus is what the points should match best. The zero Focus is none.
type Focus struct {
	Columns []int // of the parameters
	// Values, unless nil, returns a row for each row of points, which are in the user's coordinates and are its to keep.
	// After Prepare it may be called on that goroutine.
	Values func(points []float64) (values []float64, cols int, err error)
}

func (f Focus) given() bool { return len(f.Columns) > 0 || f.Values != nil }

// SetFocus holds until the run is loaded again. A run that first gets a focus goes on further, even if it had finished.
func (r *Run) SetFocus(f Focus) error {
	if f.given() && r.plan.method != option.Refined {
		return fault.Value(`focus applies only to method "refined", not %q`, r.plan.method)
	}
	r.focus = f
	if f.given() && !r.Focused {
		r.Stop()
		r.Focused, r.Reached = true, 0
		if r.Surrogate != nil {
			r.Surrogate.Chosen = 0
		}
	}
	return nil
}

// at returns the focus at points in the user's coordinates.
func (f Focus) at(points []float64, d int, env work.Env) (all refine.Matrix, err error) {
	const blockRows = 512 // so that the host is polled, and a wide focus is refused early
	count, ticker := len(points)/d, env.Ticker()
	for block := range slices.Chunk(points, blockRows*d) {
		rows, cols := len(block)/d, 0
		var values []float64
		if f.Values != nil {
			values, cols, err = f.Values(slices.Clone(block))
		}
		switch {
		case err != nil:
			return all, err
		case f.Values != nil && (cols == 0 || len(values) != rows*cols):
			return all, fault.Value("focus gave %d values for %d points; it must give a number or a vector for each", len(values), rows)
		case all.Data != nil && all.Cols != len(f.Columns)+cols:
			return all, fault.Value("focus gave %d values at one point and %d at another; their number must not change", all.Cols-len(f.Columns), cols)
		case all.Data == nil:
			const copies = 4
			all.Cols = len(f.Columns) + cols
			if err := limit.Memory("the focus at all the draws", copies*float64(count)*float64(all.Cols)); err != nil {
				return all, err
			}
			all.Data = make([]float64, 0, count*all.Cols)
		}
		for i := range rows {
			x, own := linalg.Row(block, i, d), linalg.Row(values, i, cols)
			if !linalg.Finite(own) {
				return all, fault.Value("focus is not finite at the point %.6g; it must be wherever the posterior has mass", x[:min(d, 10)])
			}
			all.Data = append(append(all.Data, linalg.Gather(x, f.Columns, 1)...), own...)
		}
		if err := ticker.Tick(0, 1); err != nil {
			return all, err
		}
	}
	return all, nil
}

// apply gives the draws their focus. Those that the chains only tried may lie anywhere, so the function is spared the ones
// of negligible weight among the first `tried`, and they are not picked.
func (f Focus) apply(draws *refine.Draws, tried int, box *bounds.Box, env work.Env) error {
	if !f.given() {
		return nil
	}
	const negligible = 1e-12
	d, places := len(box.Lower), make([]int, len(draws.Weights))
	var points []float64
	for i, weight := range draws.Weights {
		if i < tried && weight < negligible {
			draws.Weights[i], draws.Eligible[i] = 0, false
			continue
		}
		places[i] = len(points) / d
		points = append(points, make([]float64, d)...)
		box.Constrain(points[len(points)-d:], linalg.Row(draws.X, i, draws.Dim))
	}
	values, err := f.at(points, d, env)
	if err == nil {
		draws.Focus = refine.Matrix{Cols: values.Cols, Data: linalg.Gather(values.Data, places, values.Cols)}
	}
	return err
}
