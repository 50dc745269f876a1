package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// A component is a Gaussian with a share of Student t. The t keeps importance
// weights bounded in the tails; a t alone would waste draws as d grows.
const (
	tailShare   = 0.15
	tailFreedom = 5
)

// Component approximates the target, or a part of it.
type Component struct {
	Mean      []float64     `shape:"d"`
	Spread    linalg.Factor `shape:"dd"`
	LogVolume float64       // of Spread
	LogTail   float64       // the t's constant, relative to the Gaussian's
}

// NewComponent returns the component with this centre and spread.
func NewComponent(mean []float64, spread linalg.Factor) Component {
	d := float64(len(mean))
	above, _ := math.Lgamma((tailFreedom + d) / 2)
	below, _ := math.Lgamma(tailFreedom / 2.0)
	return Component{mean, spread, spread.LogDet(), above - below - d/2*math.Log(tailFreedom/2.0)}
}

// LogDensity omits the factor (2π)^(-d/2), which all components share. It overwrites z.
func (c *Component) LogDensity(x, z []float64) float64 {
	c.Spread.Whiten(z, x, c.Mean)
	square := floats.Dot(z, z)
	if !(square < 1e300) {
		square = 1e300
	}
	tail := c.LogTail - (tailFreedom+float64(len(x)))/2*math.Log1p(square/tailFreedom)
	return logAdd(math.Log(1-tailShare)-square/2, math.Log(tailShare)+tail) - c.LogVolume
}

// Draw sets x to a draw.
func (c *Component) Draw(x []float64, random *rng.Source) {
	random.Normals(x)
	if random.Uniform() < tailShare {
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
}

// LogDensity omits the same factor as a component's. It overwrites z.
func (m *Mixture) LogDensity(x, z []float64) float64 {
	sum := math.Inf(-1)
	for i := range m.Components {
		sum = logAdd(sum, m.LogShares[i]+m.Components[i].LogDensity(x, z))
	}
	return sum
}

// LogMemberships sets dst[i] to the log probability that x came from component i. It overwrites z.
func (m *Mixture) LogMemberships(dst, x, z []float64) {
	for i := range m.Components {
		dst[i] = m.LogShares[i] + m.Components[i].LogDensity(x, z)
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}

func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if !(b > a-37) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
