package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// problem is a simulator in a box, and the parameters that made its data.
type problem struct {
	rows     [][3]float64 // low, true, high
	periodic []int
	model    func(x []float64) (r []float64, c float64)
}

func (p problem) truth() (x []float64) {
	for _, row := range p.rows {
		x = append(x, row[1])
	}
	return x
}

// start is near the middle of the box.
func (p problem) start(seed int64) (x []float64) {
	random := rng.New(seed + 1000)
	for _, row := range p.rows {
		x = append(x, row[0]+(0.45+0.1*random.Uniform())*(row[2]-row[0]))
	}
	return x
}

// box leaves circles uncut.
func (p problem) box(start []float64) *bounds.Box {
	l := bounds.Limits{Periodic: make([]bool, len(p.rows))}
	for _, row := range p.rows {
		l.Lower, l.Upper = append(l.Lower, row[0]), append(l.Upper, row[2])
	}
	axes := l.Axes(start)
	for _, i := range p.periodic {
		l.Periodic[i], axes[i] = true, facts.Axis{Lower: math.Inf(-1), Upper: math.Inf(1), Anchor: math.NaN()}
	}
	return bounds.New(l, axes)
}

// outcome is a search, and what it cost.
type outcome struct {
	Located
	box          *bounds.Box
	runs, rounds int
	shortfall    float64 // of the first mode's log density, below the truth's
}

// locate runs the search on a problem's residuals, or on its log density alone.
func (p problem) locate(c Config, start []float64, residuals bool, noise float64) (o outcome) {
	ledger, random := engine.NewLedger(&facts.Evaluations{}, len(start)), rng.New(c.Seed)
	host := func() error {
		for x := range slices.Chunk(ledger.Pending.X, len(start)) {
			if !residuals {
				ledger.Answer(engine.LogDensity(p.model(x))+noise*random.Normal(), nil)
			} else if err := ledger.AnswerResiduals(p.model(x)); err != nil {
				return err
			}
		}
		return nil
	}
	o.box = p.box(start)
	err := engine.Run(engine.Config{Ledger: ledger, Box: o.box, MaxEvals: 1 << 30, Host: host, Residuals: residuals}, func(m *engine.Model) {
		var starts []facts.Point
		for len(starts) == 0 || !starts[0].Valid() {
			starts = m.At(engine.WithoutGradient, m.Box.Unconstrain(start))
		}
		o.Located = Locate(m, c, starts, noise, c.Budget*6/11)
	})
	if err != nil {
		panic(err)
	}
	o.runs, o.rounds = ledger.Densities, ledger.Rounds-1
	o.shortfall = p.height(p.truth()) - p.height(o.box.Natural(o.Modes[0].Mean))
	return o
}

// height tries again where a run fails at random.
func (p problem) height(x []float64) (logP float64) {
	for range 10 {
		if logP = engine.LogDensity(p.model(x)); !math.IsNaN(logP) {
			break
		}
	}
	return logP
}

func logs(rows ...[3]float64) [][3]float64 {
	for i := range rows {
		rows[i] = [3]float64{math.Log(rows[i][0]), math.Log(rows[i][1]), math.Log(rows[i][2])}
	}
	return rows
}

// fitted makes data from a simulator, with noise of a known size.
func fitted(rows [][3]float64, sd float64, simulate func(x []float64) []float64) problem {
	p, random := problem{rows: rows}, rng.New(7)
	observed := simulate(p.truth())
	for i := range observed {
		observed[i] += sd * random.Normal()
	}
	p.model = func(x []float64) ([]float64, float64) {
		r := simulate(x)
		floats.Sub(r, observed)
		floats.Scale(1/sd, r)
		return r, 0
	}
	return p
}

// curve is a simulator that gives f at each of some times.
func curve(times []float64, f func(x []float64, t float64) float64) func([]float64) []float64 {
	return func(x []float64) (y []float64) {
		for _, t := range times {
			y = append(y, f(x, t))
		}
		return y
	}
}

func evenly(count int, from, to float64) []float64 {
	return floats.Span(make([]float64, count), from, to)
}

// withC adds a term to a problem's log density.
func (p problem) withC(c func(x []float64) float64) problem {
	model := p.model
	p.model = func(x []float64) ([]float64, float64) {
		r, own := model(x)
		return r, own + c(x)
	}
	return p
}

// spoilt adds jitter to each residual, and fails a share of the runs.
func (p problem) spoilt(jitter, failing float64) problem {
	model, random := p.model, rng.New(3)
	p.model = func(x []float64) ([]float64, float64) {
		r, c := model(x)
		for i := range r {
			r[i] += jitter * random.Normal()
		}
		if random.Uniform() < failing {
			return nil, 0
		}
		return r, c
	}
	return p
}

// dose is a drug's concentration, whose two rates can swap.
func dose() problem {
	rows := append(logs([3]float64{0.01, 0.9, 10}, [3]float64{0.01, 0.15, 10}, [3]float64{0.5, 20, 200}), [3]float64{0, 0.3, 2})
	return fitted(rows, 0.15, curve([]float64{0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24}, func(x []float64, t float64) float64 {
		in, out, since := math.Exp(x[0]), math.Exp(x[1]), max(0, t-x[3])
		return 100 / math.Exp(x[2]) * in * (math.Exp(-out*since) - math.Exp(-in*since)) / (in - out)
	}))
}

// decays is three exponentials, in the order of their rates.
func decays() problem {
	rows := append([][3]float64{{0, 0.8, 5}, {0, 1.5, 5}, {0, 1.2, 5}}, logs([3]float64{0.01, 0.2, 2}, [3]float64{1, 5, 50}, [3]float64{1, 4, 50})...)
	return fitted(rows, 0.02, curve(floats.LogSpan(make([]float64, 40), 0.02, 15), func(x []float64, t float64) float64 {
		return x[0]*math.Exp(-t*math.Exp(x[3])) + x[1]*math.Exp(-t*math.Exp(x[3]+x[4])) + x[2]*math.Exp(-t*math.Exp(x[3]+x[4]+x[5]))
	}))
}

// orbit is a star's velocity on 30 nights. Its first parameter is the period, or the period's logarithm.
func orbit(period float64, logged bool) problem {
	random, nights := rng.New(2), make([]float64, 30)
	for i := range nights {
		nights[i] = float64(random.IntN(240)-120) + (random.Uniform()-0.5)/6
	}
	rows := [][3]float64{{1.5, period, 200}, {0, 14, 60}, {0, 0.3, 0.9}, {0, 0.3, 2 * math.Pi}, {0, 4.4, 2 * math.Pi}, {-30, 4, 30}}
	if logged {
		logs(rows[:1]...)
	}
	p := fitted(rows, 2.5, curve(nights, func(x []float64, t float64) float64 {
		days, e := x[0], x[2]
		if logged {
			days = math.Exp(days)
		}
		mean := math.Remainder(x[4]+2*math.Pi*t/days, 2*math.Pi)
		anomaly := mean + math.Copysign(0.85*e, mean)
		for range 6 {
			sin, cos := math.Sincos(anomaly)
			anomaly -= (anomaly - e*sin - mean) / (1 - e*cos)
		}
		angle := 2 * math.Atan(math.Sqrt((1+e)/(1-e))*math.Tan(anomaly/2))
		return x[5] + x[1]*(math.Cos(angle+x[3])+e*math.Cos(x[3]))
	}))
	p.periodic = []int{3, 4}
	return p
}

// runoff is a bucket that spills, so each storm that just fills it makes a kink.
func runoff(days int) problem {
	random, rain := rng.New(1), make([]float64, days)
	for i := range rain {
		if random.Uniform() < 0.35 {
			rain[i] = -8 * math.Log(random.Uniform())
		}
	}
	return fitted([][3]float64{{10, 90, 400}, {0.1, 0.6, 1}, {0, 0.8, 5}, {0.1, 0.35, 0.9}, {0.001, 0.03, 0.1}}, 0.5, func(x []float64) (flow []float64) {
		soil, quick, slow := x[0]/2, 0.0, 20.0
		for day, wet := range rain {
			spill := max(0, soil+wet-x[0])
			soil += wet - spill
			drained := x[2] * soil / x[0]
			soil = max(0, soil-drained-(2-1.5*math.Cos(float64(day)/58))*min(1, soil/(x[1]*x[0])))
			flow = append(flow, x[3]*(quick+spill)+x[4]*(slow+drained))
			quick, slow = (quick+spill)*(1-x[3]), (slow+drained)*(1-x[4])
		}
		return flow
	})
}

// growth is Richards's curve. The last parameter is the logarithm of the noise.
func growth() problem {
	rows := append([][3]float64{{10, 80, 300}, {0.01, 0.2, 1}, {0, 22, 60}}, logs([3]float64{0.1, 0.7, 10}, [3]float64{0.1, 3, 50})...)
	p := fitted(rows, 3, curve(evenly(24, 2, 48), func(x []float64, t float64) float64 {
		shape := math.Exp(x[3])
		return x[0] * math.Pow(1+shape*math.Exp(-x[1]*(t-x[2])), -1/shape)
	}))
	model := p.model
	p.model = func(x []float64) ([]float64, float64) {
		r, _ := model(x)
		floats.Scale(3*math.Exp(-x[4]), r)
		return r, -24 * x[4]
	}
	return p
}

// integrate returns the first two states at times 0, 1, ..., by the midpoint rule.
func integrate(state []float64, times int, slope func(u, rise []float64)) (path []float64) {
	const steps = 10
	rise, half := make([]float64, len(state)), make([]float64, len(state))
	for range times {
		path = append(path, state[:2]...)
		for range steps {
			slope(state, rise)
			slope(floats.AddScaledTo(half, state, 0.5/steps, rise), rise)
			floats.AddScaled(state, 1.0/steps, rise)
		}
	}
	return path
}

// predation is Lotka and Volterra's equations, with a noise level for each species, and priors in c. It has a broad false peak.
func predation() problem {
	rows := [][3]float64{{0, 0.55, 2}, {0, 0.028, 0.12}, {0, 0.8, 2}, {0, 0.024, 0.12}, {1, 34, 80}, {1, 5.9, 30}, {0.02, 0.25, 1.5}, {0.02, 0.25, 1.5}}
	p := fitted(rows, 0.25, func(x []float64) []float64 {
		return integrate([]float64{math.Log(x[4]), math.Log(x[5])}, 21, func(u, rise []float64) {
			rise[0], rise[1] = x[0]-x[1]*math.Exp(u[1]), x[3]*math.Exp(u[0])-x[2]
		})
	})
	model := p.model
	p.model = func(x []float64) (r []float64, c float64) {
		r, _ = model(x)
		for i := range r {
			r[i] *= 0.25 / x[6+i%2]
		}
		for i, mean := range []float64{1, 0.05, 1, 0.05} {
			c -= math.Pow((x[i]-mean)/min(mean, 0.5), 2) / 2
		}
		for i, median := range []float64{2.3, 2.3, -1, -1} {
			c -= math.Pow(math.Log(x[4+i])-median, 2)/2 + math.Log(x[4+i])
		}
		return r, c - 21*math.Log(x[6]*x[7])
	}
	return p
}

// goodwin is the paper's oscillator, in the logarithms of its parameters.
func goodwin(species int) problem {
	var rows [][3]float64
	for _, value := range slices.Concat([]float64{1, 3, 2}, slices.Repeat([]float64{1}, species-2), []float64{0.5}) {
		rows = append(rows, [3]float64{0.03, value, 10})
	}
	return fitted(logs(rows...), 0.1, func(x []float64) []float64 {
		theta := make([]float64, len(x))
		for i, v := range x {
			theta[i] = math.Exp(v)
		}
		return integrate(make([]float64, species), 40, func(u, rise []float64) {
			fifth := u[species-1] * u[species-1] * u[species-1] * u[species-1] * u[species-1]
			rise[0] = theta[0]/(1+theta[1]*fifth*fifth) - theta[species+1]*u[0]
			for j := 1; j < species; j++ {
				rise[j] = theta[j+1]*u[j-1] - theta[species+1]*u[j]
			}
		})
	}).withC(func(x []float64) (c float64) {
		for _, v := range x {
			c += 2*v - math.Exp(v)
		}
		return c
	})
}

// aquifer is heads along a strip whose log resistance is a sum of cosines, with a normal prior on each.
func aquifer(terms int) problem {
	const cells = 100
	random, rows, waves := rng.New(4), make([][3]float64, terms), make([][]float64, cells)
	for k := range rows {
		rows[k] = [3]float64{-5, random.Normal(), 5}
		for i := range waves {
			waves[i] = append(waves[i], 2*math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/cells)/float64(k+3))
		}
	}
	return fitted(rows, 0.1, func(x []float64) (heads []float64) {
		head := 0.0
		for i, wave := range waves {
			head += math.Exp(floats.Dot(wave, x)) / 10
			if i%4 == 3 {
				heads = append(heads, head)
			}
		}
		return heads
	}).withC(func(x []float64) float64 { return -floats.Dot(x, x) / 2 })
}

// unordered is three exponentials in any order, so it has six peaks.
func unordered() problem {
	rows := append([][3]float64{{0, 0.8, 5}, {0, 1.5, 5}, {0, 1.2, 5}}, logs([3]float64{0.01, 0.2, 50}, [3]float64{0.01, 1.2, 50}, [3]float64{0.01, 8, 50})...)
	return fitted(rows, 0.01, curve(floats.LogSpan(make([]float64, 40), 0.02, 15), func(x []float64, t float64) float64 {
		return x[0]*math.Exp(-t*math.Exp(x[3])) + x[1]*math.Exp(-t*math.Exp(x[4])) + x[2]*math.Exp(-t*math.Exp(x[5]))
	}))
}
