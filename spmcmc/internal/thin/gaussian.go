package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/transform"
)

// denseDims is the most parameters whose correlations are fitted.
const denseDims = 50

// origin is the centre of standardised draws.
var origin [denseDims]float64

// gaussian is a normal distribution fitted to draws.
type gaussian struct {
	mean, scales []float64
	factor       linalg.Factor // nil above denseDims
}

// fitGaussian gives the listed draws equal weight. A constant column gets a scale of 1.
func fitGaussian(p *pool, rows []int, pass *linalg.Pass) gaussian {
	g, centred := gaussian{mean: make([]float64, p.Dim), scales: make([]float64, p.Dim)}, make([]float64, p.Dim)
	first, share := p.at(rows[0]), 1/float64(len(rows))
	for k := 0; k < len(rows) && pass.Going(k); k++ {
		floats.AddScaled(g.mean, share, floats.SubTo(centred, p.at(rows[k]), first))
		for j, v := range centred {
			g.scales[j] += share * v * v
		}
	}
	for j, mean := range g.mean {
		if g.scales[j] = math.Sqrt(g.scales[j] - mean*mean); !(g.scales[j] > 0) {
			g.scales[j] = 1
		}
	}
	floats.Add(g.mean, first)
	if p.Dim <= denseDims {
		standard := make([]float64, len(rows)*p.Dim)
		for k, i := range rows {
			g.standardise(linalg.Row(standard, k, p.Dim), p.at(i))
		}
		const ridge = 1e-10 // for columns that are constant, or sums of others
		_, correlation := pass.Moments(standard, linalg.Filled(len(rows), 1), p.Dim)
		if factor, ok := linalg.Cholesky(linalg.Widened(correlation, ridge)); ok && len(rows) > 3*p.Dim {
			g.factor = factor
		}
	}
	return g
}

func (g gaussian) standardise(z, x []float64) { floats.Div(floats.SubTo(z, x, g.mean), g.scales) }

// squaredRadius overwrites z.
func (g gaussian) squaredRadius(z, x []float64) float64 {
	g.standardise(z, x)
	if g.factor != nil {
		g.factor.Whiten(z, z, origin[:len(z)])
	}
	return floats.Dot(z, z)
}

func (g gaussian) whitening() transform.Map {
	layers := []transform.Map{transform.NewDiagonal(g.mean, g.scales)}
	if g.factor != nil {
		layers = append(layers, transform.NewDense(origin[:len(g.mean)], g.factor))
	}
	return &transform.Stack{Layers: layers}
}
