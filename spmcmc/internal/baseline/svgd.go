package baseline

import (
	"cmp"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
)

const (
	// DefaultIterations is SVGD's.
	DefaultIterations = 200
	defaultStep       = 0.03 // in whitened coordinates
	// AdaGrad's constants, as Liu and Wang have them.
	momentum, fudge = 0.9, 1e-6
)

// descend is Stein variational gradient descent (Liu and Wang, 2016).
//
// It moves on gradients alone, and asks for densities only at the first and
// last positions. If either shows a particle outside the support, it asks for
// them at every step and refuses the moves that would leave.
func (b *method) descend() {
	m, run, iterations := b.model, b.run, cmp.Or(b.Iterations, DefaultIterations)
	for run.Chosen.Len() == 0 || run.Iterations < iterations && m.Room() >= b.Size {
		if run.Chosen.Len() == 0 {
			run.Chosen, b.Guarded = b.drawParticles()
			b.commit()
			continue
		}
		scored := b.Guarded || run.Iterations+1 == iterations || m.Room() < 2*b.Size
		requests, history := b.adaGradStep()
		for _, r := range requests {
			r.GradientOnly = !scored
		}
		m.Evaluate(requests)
		if !b.Guarded && slices.ContainsFunc(requests, func(r *engine.Request) bool { return !r.Valid() }) {
			// Others may have left the support unseen, so none can be trusted.
			run.Chosen, run.Iterations, b.History, b.Guarded = facts.Points{}, 0, nil, true
		} else {
			run.Chosen, run.Iterations, b.History = b.moved(requests), run.Iterations+1, history
		}
		b.commit()
	}
}

func (b *method) drawParticles() (particles facts.Points, guarded bool) {
	const patience = maxMisses / 2 // rounds before closing in on the starts
	spread, misses := b.spreadOr(b.SearchCov, 1), 0
	for ; particles.Len() < b.Size; misses++ {
		if misses == maxMisses {
			b.giveUp()
		}
		xs := make([][]float64, b.Size-particles.Len())
		for i := range xs {
			if misses < patience {
				xs[i] = b.draw(b.SearchMean, spread, 0)
			} else {
				xs[i] = b.draw(b.pick(&b.Starts), spread, misses-patience)
			}
		}
		for _, p := range b.model.At(engine.WithGradient, xs...) {
			if p.Valid() {
				particles.Add(p)
			}
		}
	}
	return particles, b.Guarded || misses > 1
}

// adaGradStep returns a request at each particle's next position, and AdaGrad's next mean squares.
func (b *method) adaGradStep() (requests []*engine.Request, history []float64) {
	particles, d := &b.run.Chosen, len(b.Mean)
	moves := make([]float64, len(particles.X))
	b.model.Check(stein.SVGDDirection(b.Kernel, particles.X, particles.Grad, moves, b.model.Env))
	metric, step, memory := b.Spread, defaultStep, momentum
	if b.StepSize > 0 {
		metric, step = linalg.Unit(d), b.StepSize
	}
	if history = slices.Clone(b.History); len(history) == 0 {
		memory, history = 0, make([]float64, len(moves))
	}
	for i := range particles.Len() {
		move, squares := linalg.Row(moves, i, d), linalg.Row(history, i, d)
		metric.MulT(move, move)
		for k, g := range move {
			squares[k] = memory*squares[k] + (1-memory)*g*g
			move[k] = step * g / (fudge + math.Sqrt(squares[k]))
		}
		metric.Colour(move, move, particles.At(i).X)
		requests = append(requests, &engine.Request{Point: facts.Point{X: move}, GradientAbove: engine.WithGradient})
	}
	return requests, history
}

// moved returns the particles after the valid moves.
func (b *method) moved(requests []*engine.Request) (particles facts.Points) {
	for i, r := range requests {
		p := r.Point
		if !p.Valid() {
			p = b.run.Chosen.At(i)
		} else if r.GradientOnly && b.model.Mode == engine.Separate {
			p.LogP = math.NaN()
		}
		particles.Add(p)
	}
	return particles
}
