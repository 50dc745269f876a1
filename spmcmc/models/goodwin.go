package models

import (
	"cmp"
	"math"
	"slices"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/fault"
)

const (
	hillExponent    = 10
	observedSpecies = 2
	maxSpecies      = 1000 // the sensitivities take the square of this in memory
)

// Goodwin returns the posterior of log θ, θ = (a₁, a₂, k₁, …, k_{q−1}, α), for
// the Goodwin oscillator with q species:
//
//	u₁′ = a₁ / (1 + a₂ u_q¹⁰) − α u₁,  u_i′ = k_{i−1} u_{i−1} − α u_i,  u(0) = 0.
//
// Row i of observations is (u₁, u₂) at times[i] plus Gaussian noise, and each
// element of θ has a Gamma(2, 1) prior. Parameters so extreme that the
// equations cannot be solved count as outside the support.
func Goodwin(species int, times []float64, observations spmcmc.Matrix, noiseSD float64) (spmcmc.Target, error) {
	err := cmp.Or(checkDesign(species, times), checkMatrix("observations", observations), checkPositive("noise_sd", noiseSD))
	if err != nil {
		return spmcmc.Target{}, err
	}
	if observations.Rows != len(times) || observations.Cols != observedSpecies {
		return spmcmc.Target{}, fault.Value("observations must be %d by %d, a row for each time, but is %d by %d",
			len(times), observedSpecies, observations.Rows, observations.Cols)
	}
	observations.Data = slices.Clone(observations.Data)
	return newTarget(species+2, goodwin{slices.Clone(times), observations, noiseSD}.at), nil
}

// GoodwinSolve returns the oscillator's state at each time, one a row. The
// parameters are θ itself, not its logarithm.
func GoodwinSolve(species int, parameters, times []float64) (spmcmc.Matrix, error) {
	if err := cmp.Or(checkDesign(species, times), checkPositive("parameters", parameters...)); err != nil {
		return spmcmc.Matrix{}, err
	}
	if len(parameters) != species+2 {
		return spmcmc.Matrix{}, fault.Value("parameters needs %d values for %d species, but has %d", species+2, species, len(parameters))
	}
	states := spmcmc.Matrix{Rows: len(times), Cols: species, Data: make([]float64, len(times)*species)}
	if !oscillator(parameters).system(false).solve(times, func(i int, u []float64) { copy(states.Row(i), u) }) {
		return spmcmc.Matrix{}, fault.Value("the equations need more than %d steps at these parameters and times", maxSteps)
	}
	return states, nil
}

func checkDesign(species int, times []float64) error {
	switch {
	case species < observedSpecies:
		return fault.Value("species must be at least %d, but is %d", observedSpecies, species)
	case species > maxSpecies:
		return fault.New(fault.ErrLimit, "species is %d, past the limit of %d", species, maxSpecies)
	case len(times) == 0:
		return fault.Value("times is empty")
	case times[0] < 0 || !slices.IsSorted(times):
		return cmp.Or(checkFinite("times", times), fault.Value("times must be in ascending order and not negative"))
	}
	return checkFinite("times", times)
}

type goodwin struct {
	times        []float64
	observations spmcmc.Matrix
	noiseSD      float64
}

func (m goodwin) at(logTheta []float64, _ bool, gradient []float64) float64 {
	precision := 1 / (m.noiseSD * m.noiseSD)
	total := 0.5 * float64(len(m.observations.Data)) * math.Log(precision/(2*math.Pi))
	theta := make(oscillator, len(logTheta))
	for j, x := range logTheta {
		theta[j] = math.Exp(x)
		total += 2*x - theta[j] // the prior and the Jacobian
	}
	for j := range gradient {
		gradient[j] = 2 - theta[j]
	}
	solved := theta.system(gradient != nil).solve(m.times, func(i int, u []float64) {
		for k, y := range m.observations.Row(i) {
			residual := y - u[k]
			total -= 0.5 * precision * residual * residual
			for j := range gradient {
				gradient[j] += precision * residual * theta.sensitivity(u, j)[k]
			}
		}
	})
	if !solved {
		return outsideSupport(gradient)
	}
	return total
}

// oscillator is θ. Its state is the q species, optionally followed by their
// derivatives with respect to each log θ_j in turn.
type oscillator []float64

func (theta oscillator) species() int { return len(theta) - 2 }

func (theta oscillator) sensitivity(state []float64, j int) []float64 {
	q := theta.species()
	return state[(j+1)*q : (j+2)*q]
}

func (theta oscillator) system(withSensitivities bool) ode {
	q := theta.species()
	system := ode{size: q, controlled: q, slope: theta.slope}
	if withSensitivities {
		system.size += q * len(theta)
	}
	return system
}

func (theta oscillator) slope(state, slope []float64) {
	q := theta.species()
	u := state[:q]
	last := u[q-1]
	cube := last * last * last
	ninth := cube * cube * cube
	active := 1 / (1 + theta[1]*ninth*last)
	transcription := theta[0] * active
	theta.cascade(transcription, u, slope)
	if len(state) == q {
		return
	}

	repression := -transcription * active * theta[1] * ninth
	for j := range theta {
		s := theta.sensitivity(state, j)
		theta.cascade(hillExponent*repression*s[q-1], s, theta.sensitivity(slope, j))
	}
	theta.sensitivity(slope, 0)[0] += transcription
	theta.sensitivity(slope, 1)[0] += repression * last
	for i := 1; i < q; i++ {
		theta.sensitivity(slope, i+1)[i] += theta[i+1] * u[i-1]
	}
	byDecay := theta.sensitivity(slope, q+1)
	for i := range u {
		byDecay[i] -= theta[q+1] * u[i]
	}
}

// cascade applies the linear part of the equations, which the species and their sensitivities share.
func (theta oscillator) cascade(input float64, u, slope []float64) {
	decay := theta[len(theta)-1]
	slope[0] = input - decay*u[0]
	for i := 1; i < len(u); i++ {
		slope[i] = theta[i+1]*u[i-1] - decay*u[i]
	}
}
