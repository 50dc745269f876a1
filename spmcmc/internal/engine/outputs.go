package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// LogDensity is c − ½‖r‖², or NaN for a run that gave no residuals.
func LogDensity(r []float64, c float64) float64 {
	if len(r) == 0 {
		return math.NaN()
	}
	return c - floats.Dot(r, r)/2
}

// ResidualCount returns the length of the model's vector, or 0 until a run has given one.
func (l *Ledger) ResidualCount() int { return l.Outputs.Width }

// AnswerResiduals is Answer for a model that gives residuals. An r with no finite value, of
// any length, is a failed run. After an error the point is still pending.
func (l *Ledger) AnswerResiduals(r []float64, c float64) error {
	if !slices.ContainsFunc(r, func(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }) {
		l.Answer(math.NaN(), nil)
		return nil
	}
	o := &l.Outputs
	if o.Width != 0 && len(r) != o.Width {
		return fault.Value("the model returned %d residuals, but %d before; their number must not change. For a run that fails, return NaN", len(r), o.Width)
	}
	const checkEvery, copies = 64, 2 // a checkpoint is one copy
	if len(o.R)%checkEvery == 0 {
		if err := limit.Memory("the residuals of all the runs", copies*float64(len(o.R)+checkEvery)*float64(len(r))); err != nil {
			return err
		}
	}
	o.Width = len(r)
	o.X, o.C, o.R = append(o.X, l.Pending.X[:l.dim]...), append(o.C, c), append(o.R, slices.Clone(r))
	l.Answer(LogDensity(r, c), nil)
	return nil
}

// OutputsAt returns what the first valid run at x gave, or a nil r if there was none. The caller must not change r.
func (l *Ledger) OutputsAt(x []float64) (r []float64, c float64) {
	o := &l.Outputs
	if l.outputRows == nil {
		l.outputRows = map[uint64][]int{}
	}
	for ; l.indexed < len(o.R); l.indexed++ {
		if math.Abs(LogDensity(o.R[l.indexed], o.C[l.indexed])) <= math.MaxFloat64 {
			key := rng.HashPoint(linalg.Row(o.X, l.indexed, l.dim))
			l.outputRows[key] = append(l.outputRows[key], l.indexed)
		}
	}
	for _, row := range l.outputRows[rng.HashPoint(x)] {
		if slices.Equal(x, linalg.Row(o.X, row, l.dim)) {
			return o.R[row], o.C[row]
		}
	}
	return nil, math.Inf(-1)
}

// Gaps returns the residuals that were NaN in every run so far, and the number of those runs.
func (l *Ledger) Gaps() (indices []int, runs int) {
	for j := range l.Outputs.Width {
		if !slices.ContainsFunc(l.Outputs.R, func(r []float64) bool { return !math.IsNaN(r[j]) }) {
			indices = append(indices, j)
		}
	}
	return indices, len(l.Outputs.R)
}

// GivesResiduals reports whether Outputs has anything to return.
func (m *Model) GivesResiduals() bool { return m.Residuals || m.Ledger.ResidualCount() > 0 }

// Outputs is OutputsAt for a valid point in the working coordinates. Its c includes the bounds' Jacobian, as the point's LogP does.
func (m *Model) Outputs(u []float64) (r []float64, c float64) {
	x := make([]float64, m.Ledger.dim)
	if !m.Box.Constrain(x, u) {
		return nil, math.Inf(-1)
	}
	r, c = m.Ledger.OutputsAt(x)
	return r, c + m.Box.LogJacobian(u)
}
