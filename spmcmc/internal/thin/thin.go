// Package thin judges draws from any sampler, and chooses among them. It takes
// the weight from burn-in, mends the masses of modes, and tests whether the
// gradients belong to the draws. Each check costs O(rows × d) in many dimensions.
package thin

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

const (
	// Fewer draws than this say too little of themselves to be checked.
	fewestToCheck = 2 * weighted.Batches
	// Draws that are worth fewer independent ones than this, and under a tenth of their number, have not mixed.
	leastEffectiveSize = 50
	// In many dimensions, the dearer checks use only as many rows as hold about this many values.
	mostValues = 1 << 20
)

// ErrImpossible is the error of draws none of which the density allows.
var ErrImpossible = fault.Value("the log density or its gradient is not finite at any of the draws")

// Judgement is what Judge finds. The pool's weights hold the rest.
type Judgement struct {
	// GradientsFit is false if there are none, or if Stein's identity clearly fails.
	GradientsFit bool
	Dropped      float64   // the share of the weight that was taken from draws
	Masses       []float64 // of the well-separated groups
	// LeastSize is the number of independent draws that the pool is worth in its worst parameter.
	LeastSize float64
	Warnings  []facts.Warning

	skipped []string
	draws   refine.Draws
}

// enough reports whether a check can be made on so many draws, and notes it if not.
func (j *Judgement) enough(count int, check string) bool {
	if count < fewestToCheck && !slices.Contains(j.skipped, check) {
		j.skipped = append(j.skipped, check)
	}
	return count >= fewestToCheck
}

// Skipped names the checks, and the steps of Choose, for which the draws were too few.
func (j *Judgement) Skipped() []string { return slices.Concat(j.skipped, j.draws.Skipped) }

func (j *Judgement) warn(code, format string, args ...any) {
	j.Warnings = append(j.Warnings, facts.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// Judge changes the pool's weights to those that its draws deserve.
func Judge(p *Pool, beta float64, env work.Env) (*Judgement, error) {
	j, pass, given := &Judgement{}, linalg.NewPass(env), slices.Clone(p.Weights)
	if !j.dropImpossible(p) {
		return nil, ErrImpossible
	}
	if p.LogP != nil && !p.Weighted && j.enough(len(p.Live()), "burn-in") {
		j.dropUnlikely(p, pass)
	}
	if !p.Greedy {
		j.dropStuckChains(p)
	}
	trusted := p.Grad != nil && j.checkGradients(p, pass)
	groups := [][]int{p.Live()}
	if j.enough(len(groups[0]), "groups") {
		groups = findGroups(p, pass)
	}
	j.weighGroups(p, groups, pass)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	floats.Scale(1/floats.Sum(p.Weights), p.Weights)
	p.batch()

	j.draws = refine.Draws{
		Dim: p.Dim, X: p.X, User: p.X, Grad: p.Grad, Weights: p.Weights, Eligible: make([]bool, len(p.Rows)),
		Beta: beta, TrustGradients: trusted,
	}
	if p.Grad == nil {
		j.draws.X, j.draws.Dim = p.movingColumns()
		j.draws.User, j.draws.Grad = j.draws.X, j.draws.X // which go unread
	}
	for i, weight := range p.Weights { // repeating a good draw is better than taking burn-in
		if j.draws.Eligible[i] = weight > 0; weight == 0 {
			j.Dropped += given[i]
		}
	}
	j.countGroups(p, groups, pass)
	return j, pass.Err()
}

// countGroups finds what each group is worth by itself, since chains that keep to one mode each are no worse for it.
func (j *Judgement) countGroups(p *Pool, groups [][]int, pass *linalg.Pass) {
	groups = slices.DeleteFunc(groups, func(rows []int) bool { return p.mass(rows) == 0 })
	if len(groups) > 1 {
		j.draws.Groups = make([]int, len(p.Rows))
	}
	totals, count := make([]float64, p.Dim), 0
	for group, rows := range groups {
		sample := &p.Sample
		if len(groups) > 1 {
			sample = p.sampleOf(rows)
			for _, i := range rows {
				j.draws.Groups[i] = group
			}
		}
		sample.Pass = pass
		floats.Add(totals, sample.EffectiveSizes())
		j.Masses, count = append(j.Masses, p.mass(rows)), count+len(rows)
	}
	for k, constant := range p.constantColumns() {
		if constant {
			totals[k] = slices.Max(totals)
		}
	}
	j.draws.EffectiveSize, j.LeastSize = stat.HarmonicMean(totals, nil), slices.Min(totals)
	if j.LeastSize < min(leastEffectiveSize, float64(count)/10) {
		j.warn("low_ess", "In column %d the draws are worth only about %.0f independent ones: the chains disagree or drift, or a few weights outweigh the rest. "+
			"The points can be no better than the draws, so run the sampler for longer.", floats.MinIdx(totals)+p.IndexBase, j.LeastSize)
	}
}

// Choose returns n rows of the pool.
func (j *Judgement) Choose(n int, env work.Env) ([]int, error) {
	return refine.Select(&j.draws, n, env)
}

// Reference returns the weighted draws that Choose matches.
func (j *Judgement) Reference(p *Pool, env work.Env) (weighted.Sample, error) {
	rows, weights, err := refine.Reference(&j.draws, env)
	s := weighted.Sample{Dim: p.Dim, X: gather(p.X, rows, p.Dim), Weights: weights, Count: p.Count}
	for _, i := range rows {
		s.Batch = append(s.Batch, p.Batch[i])
	}
	return s, err
}
