// Package mixture holds mixtures of Gaussians with Student t tails, and fits them to weighted draws.
package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// A component is a Gaussian with a share of Student t. The t keeps importance
// weights bounded in the tails; a t alone would waste draws as d grows.
const (
	leastTailShare = 0.15
	tailFreedom    = 5
)

// negligibleLog is how far below the greatest a term is not worth its exponential.
const negligibleLog = 30

// Component approximates the target, or a part of it.
type Component struct {
	Mean      []float64
	Spread    linalg.Factor
	TailShare float64
	// The log constants of the two parts, without the (2π)^(-d/2) that all components share.
	LogCore, LogTail float64
}

// NewComponent returns the component with this centre and spread.
func NewComponent(mean []float64, spread linalg.Factor) Component {
	c := Component{Mean: mean, Spread: spread}
	c.SetTailShare(leastTailShare)
	return c
}

// SetTailShare sets the share of the Student t.
func (c *Component) SetTailShare(share float64) {
	d, logVolume := float64(len(c.Mean)), c.Spread.LogDet(len(c.Mean))
	above, _ := math.Lgamma((tailFreedom + d) / 2)
	below, _ := math.Lgamma(tailFreedom / 2.0)
	c.TailShare, c.LogCore = share, math.Log1p(-share)-logVolume
	c.LogTail = math.Log(share) - logVolume + above - below - d/2*math.Log(tailFreedom/2.0)
}

// logParts returns the log densities of the two parts at x, which it whitens into z, and |z|².
func (c *Component) logParts(x, z []float64) (core, tail, square float64) {
	c.Spread.Whiten(z, x, c.Mean)
	if square = floats.Dot(z, z); !(square < 1e300) {
		square = 1e300
	}
	return c.LogCore - square/2, c.LogTail - (tailFreedom+float64(len(x)))/2*math.Log(1+square/tailFreedom), square
}

// Draw sets x to a draw.
func (c *Component) Draw(x []float64, random *rng.Source) {
	random.Normals(x)
	if random.Uniform() < c.TailShare {
		var chi [tailFreedom]float64
		random.Normals(chi[:])
		square := 0.0
		for _, v := range chi {
			square += v * v
		}
		floats.Scale(math.Sqrt(tailFreedom/square), x)
	}
	c.Spread.Colour(x, x, c.Mean)
}

// Mixture is a weighted sum of components.
type Mixture struct {
	Components []Component
	LogShares  []float64
	// Defensive is how many of the last components were put, unfitted, where the others fall short.
	Defensive int
}

// Single returns the mixture of one component.
func Single(mean []float64, spread linalg.Factor) Mixture {
	return Mixture{Components: []Component{NewComponent(mean, spread)}, LogShares: []float64{0}}
}

// Carried returns the fitted components, each with the mean and spread that carry gives it.
func (m *Mixture) Carried(carry func(Component) ([]float64, linalg.Factor)) Mixture {
	fitted := m.fitted()
	for k, c := range fitted.Components {
		fitted.Components[k] = NewComponent(carry(c))
		fitted.Components[k].SetTailShare(c.TailShare)
	}
	return fitted
}

// fitted returns a copy without the defensive components.
func (m *Mixture) fitted() Mixture {
	count := len(m.Components) - m.Defensive
	fitted := Mixture{Components: slices.Clone(m.Components[:count]), LogShares: slices.Clone(m.LogShares[:count])}
	floats.AddConst(-floats.LogSumExp(fitted.LogShares), fitted.LogShares)
	return fitted
}

// Cores returns the Gaussians of the fitted components alone.
func (m *Mixture) Cores() Mixture {
	cores := m.fitted()
	for k := range cores.Components {
		cores.Components[k].SetTailShare(0)
	}
	return cores
}

// LogConstant is what LogDensity leaves out.
func LogConstant(d int) float64 { return -float64(d) / 2 * math.Log(2*math.Pi) }

// LogDensity is up to LogConstant. It overwrites z.
func (m *Mixture) LogDensity(x, z []float64) float64 {
	top, sum := -math.MaxFloat64, 0.0 // the density is sum × exp(top)
	for i := range m.Components {
		core, tail, _ := m.Components[i].logParts(x, z)
		for _, term := range [2]float64{core + m.LogShares[i], tail + m.LogShares[i]} {
			if term > top {
				top, sum = term, 1+sum*math.Exp(top-term)
			} else if term > top-negligibleLog {
				sum += math.Exp(term - top)
			}
		}
	}
	return top + math.Log(sum)
}

// LogMemberships sets dst[i] to the log probability that x came from component i. It overwrites z.
func (m *Mixture) LogMemberships(dst, x, z []float64) {
	for i := range m.Components {
		core, tail, _ := m.Components[i].logParts(x, z)
		dst[i] = m.LogShares[i] + floats.LogSumExp([]float64{core, tail})
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}

// Standard returns the mixture whose one component has the mean and covariance of a standard normal.
func Standard(d int) Mixture { return Single(make([]float64, d), linalg.Unit(d)) }
