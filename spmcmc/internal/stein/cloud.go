package stein

import (
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// Cloud is a fixed set of points u_j, for sums over their distances to others.
type Cloud struct{ table *simd.Table }

// NewCloud copies the points.
func NewCloud(u []float64, d int) *Cloud { return &Cloud{simd.TableOf(u, d)} }

// WeightedDistances sets out[q] to Σ_j weights[j] |u_j − query_q|.
// Nil weights are ones. With nil queries the points are their own queries, and
// the sum is over j < q.
func (c *Cloud) WeightedDistances(out, queries, weights []float64, env work.Env) error {
	clear(out)
	if len(out) == 0 {
		return nil
	}
	return sweep{c.table, queries, func(q int, query []float64, tile simd.Span) {
		out[q] += tile.DistanceSum(query, weights)
	}}.run(env)
}

// EnergyDistance returns 2 E|X − Y| − E|X − X′| − E|Y − Y′|, each mean taken
// over all pairs of rows.
func EnergyDistance(x, y []float64, d int, env work.Env) (float64, error) {
	if _, err := Path(); err != nil {
		return 0, err
	}
	if len(x) > len(y) {
		x, y = y, x
	}
	nx, ny := float64(len(x)/d), float64(len(y)/d)
	xs, ys := NewCloud(x, d), NewCloud(y, d)
	distance, done, pairs := 0.0, 0.0, (nx+ny)*(nx+ny)/2
	for _, term := range []struct {
		cloud         *Cloud
		queries       []float64
		count         int
		weight, pairs float64
	}{
		{ys, x, len(x) / d, 2 / (nx * ny), nx * ny},
		{xs, nil, len(x) / d, -2 / (nx * nx), nx * nx / 2},
		{ys, nil, len(y) / d, -2 / (ny * ny), ny * ny / 2},
	} {
		sums, part := make([]float64, term.count), env.Part(done/pairs, (done+term.pairs)/pairs)
		if err := term.cloud.WeightedDistances(sums, term.queries, nil, part); err != nil {
			return 0, err
		}
		distance += term.weight * accurateSum(sums)
		done += term.pairs
	}
	if !finite(distance) {
		return 0, errOverflow
	}
	return max(distance, 0), nil
}
