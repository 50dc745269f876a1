package markov

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
)

// particle is a point of phase space, for the textbook forms of the moves.
type particle struct {
	facts.Point
	momentum []float64
}

func (p particle) energy() float64 { return floats.Dot(p.momentum, p.momentum)/2 - p.LogP }

func (p particle) leapt(density enginetest.Density, step float64) particle {
	momentum := floats.AddScaledTo(slices.Clone(p.momentum), p.momentum, step/2, p.Grad)
	at := density.At(floats.AddScaledTo(slices.Clone(p.X), p.X, step, momentum)...)
	floats.AddScaled(momentum, step/2, at.Grad)
	return particle{at, momentum}
}

// kicked draws the momentum that a chain's next move will have, and returns the rest of its stream.
func kicked(c Chain) (particle, *rng.Source) {
	p := particle{c.State, make([]float64, len(c.State.X))}
	c.Random.Normals(p.momentum)
	return p, &c.Random
}

func plainKernel(transition Transition, d int, step, time float64) *Kernel {
	return &Kernel{Transition: transition, Modes: []Mode{{Map: transform.NewDiagonal(make([]float64, d), linalg.Filled(d, 1)), Step: step, Time: time}}}
}

func TestHMCSharesItsWeightAmongTheEndsThatItMightHaveHad(t *testing.T) {
	rejections := 0
	eachMove(plainKernel(HMC, 1, 1.4, 4), enginetest.Normal, []float64{1}, 100, func(m move) {
		start, random := kicked(m.from)
		step := 1.4 * (1.15 - 0.9*math.Pow(random.Uniform(), 3))
		steps := math.Ceil(4 * (0.5 + random.Uniform()) / step)
		var path, weights []float64
		end := start
		for range int(steps) {
			end = end.leapt(enginetest.Normal, step)
			path, weights = append(path, end.X[0]), append(weights, min(1, math.Exp(start.energy()-end.energy()))/steps)
		}
		expect.AllClose(t, "the points", m.trace.Points.X, append(path, start.X[0])...)
		expect.AllClose(t, "the weights", m.trace.Weights, append(weights, 1-floats.Sum(weights))...)
		expect.Equal(t, "the jumps", m.trace.Jumps, make([]bool, len(path)+1))
		expect.Close(t, "the acceptance", m.Acceptance, floats.Sum(weights))
		if random.Uniform() > math.Exp(start.energy()-end.energy()) {
			end = start
			rejections++
		}
		expect.AllClose(t, "the state", m.to.State.X, end.X...)
		expect.Equal(t, "it moved", m.Moved, end.X[0] != start.X[0])
	})
	expect.Equal(t, "some were rejected", rejections > 5, true)
}

func TestATrajectoryIsBounded(t *testing.T) {
	eachMove(plainKernel(HMC, 1, 1e-3, 1), enginetest.Normal, []float64{1}, 1, func(m move) { expect.Equal(t, "HMC's steps", len(m.asked), 48) })
	for doublings, want := range map[int]int{3: 7, 0: 1023} {
		k := plainKernel(NUTS, 1, 1e-6, 0)
		k.MaxDoublings = doublings
		eachMove(k, enginetest.Normal, []float64{1}, 1, func(m move) { expect.Equal(t, "NUTS's steps", len(m.asked), want) })
	}
}

// ledge is flat, but lower by drop and with this slope away from 0. Its level must not matter.
func ledge(drop, slope float64) enginetest.Density {
	return func(x, gradient []float64) float64 {
		if x[0] == 0 {
			return -1000
		}
		gradient[0] = slope
		return -1000 - drop
	}
}

func TestATrajectoryDivergesAtAGreatLossOfEnergyOrAWildKick(t *testing.T) {
	for _, transition := range []Transition{HMC, NUTS} {
		for _, c := range []struct {
			drop, slope float64
			divergent   int
		}{{190, 0, 0}, {210, 0, 1}, {0, 1e4, 1}} {
			k := plainKernel(transition, 1, 1, 5)
			k.MaxDoublings = 2
			eachMove(k, ledge(c.drop, c.slope), []float64{0}, 1, func(m move) {
				expect.Equal(t, "divergences", m.trace.Tally.Divergent, c.divergent)
				expect.Equal(t, "it moved", m.Moved, false)
			})
		}
	}
	for force, want := range map[float64]bool{3.5: false, 3.7: true, math.NaN(): true} { // 16/4 × (force² + 1) against 50 + 4 × 2
		expect.Equal(t, "wild", (&phase{force: []float64{force, 1}}).wild(4), want)
	}
}

func TestOnlyAFirstStepOutOfTheSupportCountsAgainstTheStep(t *testing.T) {
	box := func(x, _ []float64) float64 { return math.Log(max(0, math.Copysign(1, 1-math.Abs(x[0])))) }
	for _, transition := range []Transition{HMC, NUTS} {
		eachMove(plainKernel(transition, 1, 0.5, 5), box, []float64{0}, 50, func(m move) {
			want := 1.0
			if math.Abs(m.asked[0]) > 1 {
				want = 0
			}
			expect.Close(t, "the acceptance", m.Acceptance, want)
			expect.Equal(t, "divergences", m.trace.Tally.Divergent, 0)
		})
	}
}

// turnsAtItsJoin is Stan's test of two adjoining halves, whose particles are in the order of time.
func turnsAtItsJoin(path []particle) bool {
	closing := func(a, b particle) bool {
		apart := floats.SubTo(slices.Clone(a.X), b.X, a.X)
		return floats.Dot(apart, a.momentum) <= 0 || floats.Dot(apart, b.momentum) <= 0
	}
	half, last := len(path)/2, len(path)-1
	return closing(path[0], path[last]) || closing(path[0], path[half]) || closing(path[half-1], path[last])
}

func turnsAnywhere(path []particle) bool {
	half := len(path) / 2
	return half > 0 && (turnsAnywhere(path[:half]) || turnsAnywhere(path[half:]) || turnsAtItsJoin(path))
}

// recursiveNUTS returns the orbit, the next state, and each step's chance in the order in which they were taken.
func recursiveNUTS(density enginetest.Density, start particle, step float64, random *rng.Source) (orbit []particle, next particle, chances []float64) {
	orbit, next, total := []particle{start}, start, 1.0
	for {
		forwards := random.IntN(2) == 1
		end, signed := orbit[0], -step
		if forwards {
			end, signed = orbit[len(orbit)-1], step
		}
		var added []particle
		var logWeights []float64
		for range orbit {
			end = end.leapt(density, signed)
			added, logWeights = append(added, end), append(logWeights, start.energy()-end.energy())
			chances = append(chances, min(1, math.Exp(start.energy()-end.energy())))
		}
		inTime, at := slices.Clone(added), len(orbit)
		if !forwards {
			slices.Reverse(inTime)
			at = 0
		}
		if turnsAnywhere(inTime) {
			return orbit, next, chances
		}
		logAdded := floats.LogSumExp(logWeights)
		if random.Uniform() < math.Exp(logAdded)/total {
			next = added[random.PickFrom(logWeights, logAdded)]
		}
		orbit, total = slices.Insert(orbit, at, inTime...), total+math.Exp(logAdded)
		if turnsAtItsJoin(orbit) {
			return orbit, next, chances
		}
	}
}

func TestNUTSMatchesItsRecursiveForm(t *testing.T) {
	oval := func(x, gradient []float64) float64 {
		gradient[0], gradient[1], gradient[2] = -x[0], -x[1]/2, -x[2]/9
		return floats.Dot(x, gradient) / 2
	}
	sizes := map[int]bool{}
	eachMove(plainKernel(NUTS, 3, 0.6, 0), oval, []float64{1, 1, 1}, 400, func(m move) {
		start, random := kicked(m.from)
		orbit, next, chances := recursiveNUTS(oval, start, 0.6*(0.85+0.3*random.Uniform()), random)
		sizes[len(orbit)] = true
		expect.AllClose(t, "the state", m.to.State.X, next.X...)
		expect.Equal(t, "it moved", m.Moved, next.X[0] != start.X[0])
		steps := m.trace.Tally.Steps
		expect.Close(t, "the acceptance", m.Acceptance, floats.Sum(chances[:steps])/float64(steps))
		expect.Equal(t, "the jumps", m.trace.Jumps, make([]bool, len(m.trace.Weights)))
		if len(orbit) <= recordedPoints {
			mean, total := make([]float64, 3), 0.0
			for _, p := range orbit {
				floats.AddScaled(mean, math.Exp(-p.energy()), p.X)
				total += math.Exp(-p.energy())
			}
			floats.Scale(1/total, mean)
			expect.AllClose(t, "the weighted mean", linalg.Mean(m.trace.Points.X, m.trace.Weights, 3), mean...)
			expect.Close(t, "the weight", floats.Sum(m.trace.Weights), 1)
		}
	})
	expect.Equal(t, "short and long orbits were seen", sizes[2] && sizes[8] && sizes[16], true)
}

func TestALongOrbitIsRecordedInFewPointsWithoutBias(t *testing.T) {
	const size, repeats = 16, 2000
	for d, most := range map[int]int{1: 8, linalg.MostDense + 1: 4} {
		r := Runner{Chain: Chain{Random: rng.New(1), State: enginetest.Normal.At(make([]float64, d)...)}}
		var want []float64
		for i := range size + 1 { // the last was given up
			r.orbit.next(d).X[0] = float64(i)
			r.orbit.logWeights = append(r.orbit.logWeights, math.Log(float64(1+i*i)))
			want = append(want, float64(1+i*i)/1256)
		}
		want[size] = 0
		means := make([]float64, size+1)
		for range repeats {
			r.Trace.Clear()
			r.row = -1
			row := r.record(size, 9)
			expect.Equal(t, "few points", len(r.Trace.Weights) <= most+1, true)
			for i, weight := range r.Trace.Weights {
				at := int(r.Trace.Points.At(i).X[0])
				means[at] += weight / repeats
				expect.Equal(t, "it is the chosen row", i == row, at == 9)
			}
		}
		expect.Within(t, "the mean weights", 0.01, means, want...)
	}
}

// steadyLeap takes a step in 2^halvings parts, and reports whether that was calm and kept its energy.
func steadyLeap(density enginetest.Density, p particle, step float64, halvings int) (particle, bool) {
	step /= math.Pow(2, float64(halvings))
	energies, kick := []float64{p.energy()}, math.Abs(step*p.Grad[0]/2)
	for range 1 << halvings {
		p = p.leapt(density, step)
		energies, kick = append(energies, p.energy()), max(kick, math.Abs(step*p.Grad[0]/2))
	}
	return p, floats.Max(energies)-floats.Min(energies) <= 1.5 && kick*kick < 54
}

func TestAStepIsHalvedUntilSteadyAndMustBeTheSameBackwards(t *testing.T) {
	var quartic enginetest.Density = func(x, gradient []float64) float64 {
		gradient[0] = -4 * math.Pow(x[0], 3)
		return -math.Pow(x[0], 4)
	}
	k, random, seen := plainKernel(NUTS, 1, 1, 0), rng.New(1), map[[2]int]bool{}
	enginetest.New(1, engine.Joint, quartic).Must(func(m *engine.Model) {
		var r Runner
		for range 300 {
			start, halvings, result := particle{quartic.At(4*random.Uniform() - 2), []float64{2 * random.Normal()}}, 0, accurate
			end, steady := steadyLeap(quartic, start, 1, 0)
			for !steady {
				halvings++
				end, steady = steadyLeap(quartic, start, 1, halvings)
			}
			for fewer := range halvings {
				if _, steady := steadyLeap(quartic, end, -1, fewer); steady {
					result = irreversible
				}
			}
			r.Begin(m, k, &Chain{State: start.Point})
			r.whitened.place(start.Point, k.Modes[0].Map)
			copy(r.whitened.momentum, start.momentum)
			gotHalvings, gotResult := r.adaptiveStep(r.ahead, r.whitened, 1, k.Modes[0].Map)
			expect.Equal(t, "the halvings and the result", [2]int{gotHalvings, int(gotResult)}, [2]int{halvings, int(result)})
			expect.AllClose(t, "the end", slices.Concat(r.ahead.X, r.ahead.momentum), end.X[0], end.momentum[0])
			seen[[2]int{halvings, int(result)}] = true
		}
	})
	expect.Equal(t, "each kind was seen", seen[[2]int{0, int(accurate)}] && seen[[2]int{3, int(accurate)}] && seen[[2]int{2, int(irreversible)}], true)
}
