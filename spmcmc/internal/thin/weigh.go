package thin

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

const (
	// Fewer draws than this say too little of themselves to be checked.
	fewestToCheck = 2 * weighted.Batches
	// Draws that are worth fewer independent ones than this, and under a tenth of their number, have not mixed.
	leastEffectiveSize = 50
	// In many dimensions, the dearer checks use only as many rows as hold about this many values.
	mostValues = 1 << 20
)

// judgement is what weighing finds. The pool's weights hold the rest.
type judgement struct {
	Findings
	pool *pool
	job  *Job
	pass *linalg.Pass

	useGradients bool     // to calibrate the weights, and to choose
	groups       [][]int  // the rows of each that has weight
	labels       []int    // each draw's group, or nil if there is one
	typicalSize  float64  // the independent draws that the pool is worth
	ruledOut     []string // the checks that do not apply to weighted draws
}

// weigh changes the pool's weights to those that its draws deserve.
func weigh(p *pool, job *Job, pass *linalg.Pass) (*judgement, error) {
	j, given := &judgement{pool: p, job: job, pass: pass}, slices.Clone(p.Weights)
	if !j.dropImpossible() {
		return nil, ErrImpossible
	}
	if p.weighted { // such draws need not be chains, nor follow the density
		j.ruledOut = []string{"stuck chains"}
		if p.logP != nil {
			j.ruledOut = append(j.ruledOut, "burn-in", "masses")
		}
	} else {
		j.dropUnlikely()
		j.dropStuckChains()
		j.cutLongStays()
	}
	j.checkGradients()
	j.checkTail()
	groups := [][]int{p.live()}
	if j.enough("groups") {
		groups = findGroups(p, pass)
	}
	j.weighGroups(groups)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	floats.Scale(1/floats.Sum(p.Weights), p.Weights)
	p.batch()
	for i, weight := range p.Weights {
		if weight == 0 {
			j.Dropped += given[i]
		}
	}
	j.countGroups(groups)
	return j, pass.Err()
}

// enough reports whether a check can be made on the draws that have weight, and notes it if not.
func (j *judgement) enough(check string) bool {
	if len(j.pool.live()) < fewestToCheck {
		j.Skipped = append(j.Skipped, check)
		return false
	}
	return true
}

func (j *judgement) warn(code, format string, args ...any) {
	j.Warnings = append(j.Warnings, facts.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (j *judgement) warned(code string) bool {
	return slices.ContainsFunc(j.Warnings, func(w facts.Warning) bool { return w.Code == code })
}

// checkTail warns if importance weights, given or found from the gradients, rest on a few draws in their tail.
func (j *judgement) checkTail() {
	if !j.pool.uneven() || j.warned("uncovered") || !j.enough("weights") {
		return
	}
	if shape := weighted.ParetoShape(j.pool.Weights); shape > weighted.HeavyTail {
		j.warnUncovered(fmt.Sprintf("their importance weights have a Pareto tail of shape %.2f, and above %v a few draws rule every mean", shape, weighted.HeavyTail))
	}
}

func (j *judgement) warnUncovered(evidence string) {
	j.warn("uncovered", "The draws do not cover the posterior: %s. No choice among them can stand for the part that they miss, "+
		"and errors will be understated. Draw from something wider or nearer, or sample the posterior itself.", evidence)
}

// countGroups finds what each group is worth by itself, since chains that keep to one mode each are no worse for it.
func (j *judgement) countGroups(groups [][]int) {
	p := j.pool
	groups = slices.DeleteFunc(groups, func(rows []int) bool { return p.mass(rows) == 0 })
	j.groups = groups
	if len(groups) > 1 {
		j.labels = make([]int, len(p.rows))
	}
	totals, count := make([]float64, p.Dim), 0
	for group, rows := range groups {
		sample := &p.Sample
		if len(groups) > 1 {
			sample = p.sampleOf(rows)
			for _, i := range rows {
				j.labels[i] = group
			}
		}
		sample.Pass = j.pass
		floats.Add(totals, sample.EffectiveSizes())
		j.Masses = append(j.Masses, p.mass(rows))
		count += len(rows)
	}
	for k, constant := range p.constantColumns() {
		if constant {
			totals[k] = slices.Max(totals)
		}
	}
	j.typicalSize = stat.HarmonicMean(totals, nil)
	j.LeastSize = slices.Min(totals)
	if j.LeastSize < min(leastEffectiveSize, float64(count)/10) {
		j.warn("low_ess", "In column %d the draws are worth only about %.0f independent ones: the chains disagree or drift, or a few weights outweigh the rest. "+
			"The points can be no better than the draws, so run the sampler for longer.", floats.MinIdx(totals)+j.job.IndexBase, j.LeastSize)
	}
}
