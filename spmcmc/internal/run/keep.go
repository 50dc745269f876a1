package run

import (
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
)

// KeepAll stands for as many of the points last returned as there is room for.
const KeepAll = -1

// SetSizeKeeping is SetSize, with the first `keep` of the points last returned staying
// first. A keep of 0 releases those kept so far, unless the size stays as it is.
func (r *Run) SetSizeKeeping(n, keep int) error {
	count, err := r.keepable(n, keep)
	if err != nil {
		return err
	}
	resized := n != r.Size
	if err := r.SetSize(n); err != nil {
		return err
	}
	// The other methods only ever add to their points.
	if r.Returned != nil && r.plan.method == option.Refined && (resized || keep != 0) {
		r.Returned.Kept = count
	}
	return nil
}

// keepable returns how many points `keep` stands for, or why they cannot be kept.
func (r *Run) keepable(n, keep int) (count int, err error) {
	refined, returned := r.plan.method == option.Refined, 0
	if r.Returned != nil {
		if returned = r.Returned.Points.Len(); refined {
			returned = r.Returned.Working.Len()
		}
	}
	switch {
	case keep == 0:
		return 0, nil
	case keep < KeepAll:
		return 0, fault.Value("keep must be a number of points, or %d for all of them, not %d", KeepAll, keep)
	case !refined && r.Resolved.Text("removal") != "none":
		return 0, fault.Value(`keep cannot be used with removal %q, which takes points out; use method "refined"`, r.Resolved.Text("removal"))
	case refined && r.Returned == nil && r.state.Recovered && r.Reached > 0:
		return 0, fault.Value("keep cannot be used with this checkpoint: the release that wrote it did not record the points that it returned")
	case keep == KeepAll:
		return max(min(returned, n), 0), nil
	case keep > returned:
		return 0, fault.Value("keep is %d, but only %d points were last returned", keep, returned)
	case keep > n:
		return 0, fault.Value("keep is %d, but n is only %d; n counts the kept points too", keep, n)
	}
	return keep, nil
}

// kept returns how many of the points last returned must come first.
func (r *Run) kept() int {
	if r.Returned == nil {
		return 0
	}
	return min(r.Returned.Kept, r.Size)
}
