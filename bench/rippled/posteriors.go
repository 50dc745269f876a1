package main

import (
	"math"
	"math/rand/v2"
)

// prior is a parameter's normal prior. With bounds it is uniform instead, within boundedDeviations of the mean.
type prior struct{ mean, sd float64 }

const boundedDeviations = 2.5

// family is a curve that is fitted to noisy data. Its likelihood ripples along a frequency or a position.
type family struct {
	name   string
	priors []prior
	noise  float64
	inputs func(*rand.Rand) []float64
	// curve returns the value at input t, and fills its derivatives by the parameters.
	curve func(x []float64, t float64, slopes []float64) float64
}

func regular(count int, step float64) func(*rand.Rand) []float64 {
	return func(*rand.Rand) (inputs []float64) {
		for i := range count {
			inputs = append(inputs, float64(i)*step)
		}
		return inputs
	}
}

func irregular(count int, span float64) func(*rand.Rand) []float64 {
	return func(random *rand.Rand) (inputs []float64) {
		for range count {
			inputs = append(inputs, span*random.Float64())
		}
		return inputs
	}
}

// bell is 1/(1 + z²)², with its derivative.
func bell(z float64) (value, slope float64) {
	root := 1 / (1 + z*z)
	return root * root, -4 * z * root * root * root
}

const imageSide = 12

var families = []family{
	{"frequency", []prior{{4, 1.5}}, 0.2, regular(40, 0.25), func(x []float64, t float64, slopes []float64) float64 {
		sin, cos := math.Sincos(x[0] * t)
		slopes[0] = t * cos
		return sin
	}},
	{"wave", []prior{{3, 1}, {1.5, 0.4}, {0, 1.2}}, 0.5, irregular(40, 30), func(x []float64, t float64, slopes []float64) float64 {
		sin, cos := math.Sincos(x[0]*t + x[2])
		slopes[0], slopes[1], slopes[2] = x[1]*t*cos, sin, x[1]*cos
		return x[1] * sin
	}},
	{"spectral line", []prior{{30, 10}, {5, 1.5}, {0, 0.3}, {0, 1}}, 0.5, regular(60, 1), func(x []float64, t float64, slopes []float64) float64 {
		width := 1.5 * math.Exp(x[2])
		z := (t - x[0]) / width
		value, slope := bell(z)
		slopes[0], slopes[1], slopes[2], slopes[3] = -x[1]*slope/width, value, -x[1]*slope*z, 1
		return x[1]*value + x[3]
	}},
	{"echo", []prior{{0, 4}, {1, 0.3}}, 0.15, irregular(60, 24), func(x []float64, t float64, slopes []float64) float64 {
		late := t - 12 - x[0]
		envelope, slope := bell(late / 4)
		sin, cos := math.Sincos(5 * late)
		slopes[0], slopes[1] = -x[1]*(slope/4*cos-5*envelope*sin), envelope*cos
		return x[1] * envelope * cos
	}},
	{"two tones", []prior{{2, 0.7}, {5, 1.5}}, 0.4, irregular(40, 15), func(x []float64, t float64, slopes []float64) float64 {
		sin, cos := math.Sincos(x[0] * t)
		otherSin, otherCos := math.Sincos(x[1] * t)
		slopes[0], slopes[1] = t*cos, -0.7*t*otherSin
		return sin + 0.7*otherCos
	}},
	{"star", []prior{{5.5, 2}, {5.5, 2}, {8, 2.5}}, 0.6, regular(imageSide*imageSide, 1), func(x []float64, pixel float64, slopes []float64) float64 {
		across, acrossSlope := bell(float64(int(pixel)%imageSide) - x[0])
		down, downSlope := bell(float64(int(pixel)/imageSide) - x[1])
		slopes[0], slopes[1], slopes[2] = -x[2]*acrossSlope*down, -x[2]*across*downSlope, across*down
		return x[2] * across * down
	}},
}

// posterior is one of a family, with its own truth, data and start.
type posterior struct {
	family
	bounded                    bool
	truth, start, at, observed []float64
}

// draw takes the truth and the start from the prior.
func (f family) draw(seed int64, bounded bool) posterior {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	p := posterior{family: f, bounded: bounded, at: f.inputs(random)}
	p.truth, p.start = p.fromPrior(random), p.fromPrior(random)
	slopes := make([]float64, len(f.priors))
	for _, t := range p.at {
		p.observed = append(p.observed, f.curve(p.truth, t, slopes)+f.noise*random.NormFloat64())
	}
	return p
}

func (p posterior) fromPrior(random *rand.Rand) (x []float64) {
	for _, each := range p.priors {
		z := random.NormFloat64()
		if p.bounded {
			z = boundedDeviations * (2*random.Float64() - 1)
		}
		x = append(x, each.mean+each.sd*z)
	}
	return x
}

func (p posterior) bounds() (lower, upper []float64) {
	for _, each := range p.priors {
		reach := math.Inf(1)
		if p.bounded {
			reach = boundedDeviations * each.sd
		}
		lower, upper = append(lower, each.mean-reach), append(upper, each.mean+reach)
	}
	return lower, upper
}

// logDensity also fills the gradient, unless that is nil.
func (p posterior) logDensity(x, gradient []float64) (sum float64) {
	slopes := make([]float64, len(x))
	clear(gradient)
	for k, t := range p.at {
		r := (p.curve(x, t, slopes) - p.observed[k]) / p.noise
		sum -= r * r / 2
		for i := range gradient {
			gradient[i] -= r * slopes[i] / p.noise
		}
	}
	for i := 0; i < len(x) && !p.bounded; i++ {
		z := (x[i] - p.priors[i].mean) / p.priors[i].sd
		sum -= z * z / 2
		if gradient != nil {
			gradient[i] -= z / p.priors[i].sd
		}
	}
	return sum
}

// reaches reports whether a log density is about as high as the truth's, which is that of a draw from the posterior.
func (p posterior) reaches(logDensity float64) bool {
	const slack = 4
	return logDensity > p.logDensity(p.truth, nil)-slack-float64(len(p.truth))/2
}
