package thin

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// A group's share is known if its standard error is below this.
	knownShare = 0.05
	// Fewer visits to a group than this say nothing of its share.
	fewestVisits = 5
	// A group with less than this share gets no weight.
	negligibleShare = 1e-4
)

// A logMass is the log of the unnormalised density's integral over a group.
type logMass struct{ value, err float64 }

// weighGroups trusts the draws' own shares if the chains often pass between the groups, and otherwise turns to the log density.
func (j *judgement) weighGroups(groups [][]int) {
	p, pass := j.pool, j.pass
	if len(groups) == 1 || p.weighted {
		return
	}
	if !j.job.Method.followsWeights() {
		j.warn("separated", "The draws lie in %d separate groups. Method \"paper\" goes by the gradients, which say nothing of their masses, "+
			"so the groups' shares of the points may be far off. Use the default method.", len(groups))
		return
	}
	seen, noise := seenShares(p, groups)
	travelled := slices.Max(noise) < knownShare && !p.corrected // biased draws have biased shares
	if p.logP != nil {
		if shares, errs := integratedShares(p, groups, pass); shares != nil {
			for g, share := range shares {
				travelled = travelled && math.Abs(share-seen[g]) < 4*math.Hypot(noise[g], errs[g])
			}
			for g := 0; g < len(groups) && !travelled; g++ {
				for _, i := range groups[g] {
					p.Weights[i] *= shares[g] / seen[g]
				}
			}
			return
		}
	}
	if travelled {
		return
	}
	cure := "Give log_density, from which their masses can be found."
	if p.logP != nil {
		cure = "The log density did not settle them either: a group is too far from normal or has too few draws, or it is not the log posterior in these coordinates."
	}
	var percents []string
	for _, share := range seen {
		percents = append(percents, fmt.Sprintf("%.0f%%", 100*share))
	}
	doubt := "the chains seldom or never pass between them, so their shares may show only where the chains started"
	if p.corrected {
		doubt = "the gradients, which corrected the draws within each, say nothing of their masses"
	}
	j.warn("separated", "The draws lie in %d separate groups, and %s. The points follow their shares of the draws (%s). %s",
		len(groups), doubt, strings.Join(percents, ", "), cure)
}

// seenShares returns each group's share of the weight, and its standard error if visits have exponential lengths.
func seenShares(p *pool, groups [][]int) (shares, errs []float64) {
	label, visits := make([]int, len(p.rows)), make([]float64, len(groups))
	for g, rows := range groups {
		for _, i := range rows {
			label[i] = g
		}
	}
	live := p.live()
	for k, i := range live[1:] {
		if before := live[k]; label[i] != label[before] && p.chains[i] == p.chains[before] {
			visits[label[i]]++
		}
	}
	for g, rows := range groups {
		share := p.mass(rows) / p.mass(live)
		// Independent draws, whose visits are as short as can be, have the binomial's error.
		err := share * (1 - share) * math.Sqrt(2/visits[g])
		if visits[g] < fewestVisits {
			err = 1
		} else if visits[g] > 0.6*float64(len(rows))*(1-share) {
			err = min(err, knownShare/2)
		}
		shares, errs = append(shares, share), append(errs, err)
	}
	return shares, errs
}

// integratedShares returns the groups' shares of the density with their standard errors, or nil if they are not known well.
func integratedShares(p *pool, groups [][]int, pass *linalg.Pass) (shares, errs []float64) {
	const reach = 3 // standard errors
	masses, surely := make([]logMass, len(groups)), math.Inf(-1)
	for g, rows := range groups {
		masses[g] = integrate(p, rows, pass)
		surely = max(surely, masses[g].value-reach*masses[g].err)
	}
	shares, errs = make([]float64, len(groups)), make([]float64, len(groups))
	var counted []int
	for g, m := range masses {
		if shares[g] = math.Inf(-1); !(m.value+reach*m.err < surely+math.Log(negligibleShare)) {
			shares[g], counted = m.value, append(counted, g)
		}
	}
	total := floats.LogSumExp(shares)
	for g := range shares {
		shares[g] = math.Exp(shares[g] - total)
	}
	for _, g := range counted {
		for _, other := range counted {
			slope := shares[g] * shares[other]
			if other == g {
				slope = shares[g] * (1 - shares[g])
			}
			errs[g] = math.Hypot(errs[g], slope*masses[other].err)
		}
		if len(counted) > 1 && !(masses[g].err < 0.5 && errs[g] < knownShare) || math.IsNaN(shares[g]) {
			return nil, nil
		}
	}
	return shares, errs
}

// integrate uses 1/Z = E q/p (Gelfand and Dey, 1994). Here q is a normal fitted to one half of the
// draws and averaged over the other. It is cut to the half's range, lest it reach past
// an edge, and to a radius near its median, since in the tails q/p is wild.
func integrate(p *pool, rows []int, pass *linalg.Pass) logMass {
	halves := [2][]int{rows[:len(rows)/2], rows[len(rows)/2:]}
	var ratios, fitted, inner []float64 // log q/p at each draw, log q, and log q/p where q is not cut
	z, normaliserErr := make([]float64, p.Dim), 0.0
	for h, half := range halves {
		q := newCutGaussian(p, halves[1-h], pass)
		normaliserErr += q.normaliserErr / 2
		for k, i := range half {
			if !pass.Going(k) {
				return logMass{}
			}
			logQ, inside := q.logDensity(z, p.at(i))
			if ratios, fitted = append(ratios, math.Inf(-1)), append(fitted, logQ); inside {
				ratios[len(ratios)-1], inner = logQ-p.logP[i], append(inner, logQ-p.logP[i])
			}
		}
	}
	heights := linalg.Gather(p.logP, rows, 1)
	if len(inner) < fewestToCheck/2 {
		// No distribution has more entropy than the normal of the same variances.
		return logMass{stat.Mean(heights, nil) + fitGaussian(p, rows, pass).logVolume() + float64(p.Dim)/2, float64(p.Dim)}
	}
	top := slices.Max(ratios)
	average := p.weightsOf(rows).Estimate(func(k int) float64 { return math.Exp(ratios[k] - top) })
	m := logMass{-top - math.Log(average.Mean), math.Hypot(average.Error/average.Mean, normaliserErr)}
	// The average misses where q is far above p, and no batch shows that. For log-normal ratios it can miss half their variance.
	if variance := stat.Variance(inner, nil); variance > 1 {
		m.err += (variance - 1) / 2
	}
	if stat.Covariance(fitted, heights, nil) < 0 { // the density rises away from the draws
		m.err = math.Inf(1)
	}
	return m
}

// cutGaussian is a normal distribution within a box and a radius.
type cutGaussian struct {
	gaussian
	low, high []float64
	// The mass within the cut is found by simulation, and so has a standard error.
	logNormaliser, normaliserErr float64
}

func newCutGaussian(p *pool, rows []int, pass *linalg.Pass) *cutGaussian {
	trials := max(min(4096, mostValues/p.Dim), 256)
	q := &cutGaussian{gaussian: fitGaussian(p, rows, pass), low: slices.Clone(p.at(rows[0])), high: slices.Clone(p.at(rows[0]))}
	for k := 0; k < len(rows) && pass.Going(k); k++ {
		for j, x := range p.at(rows[k]) {
			q.low[j], q.high[j] = min(q.low[j], x), max(q.high[j], x)
		}
	}
	random, x, hits := rng.New(0), make([]float64, p.Dim), 0.0
	for trial := 0; trial < trials && pass.Going(trial); trial++ {
		random.Normals(x)
		squaredRadius := floats.Dot(x, x)
		if q.place(x); q.holds(x, squaredRadius) {
			hits++
		}
	}
	if hits < float64(trials)/50 { // too few to measure it by
		q.low[0] = math.Inf(1)
	}
	hits = max(hits, 1)
	q.logNormaliser, q.normaliserErr = q.logVolume()+math.Log(hits/float64(trials)), math.Sqrt(1/hits-1/float64(trials))
	return q
}

func (q *cutGaussian) holds(x []float64, squaredRadius float64) bool {
	for j, v := range x {
		if v < q.low[j] || v > q.high[j] {
			return false
		}
	}
	d := float64(len(x))
	return squaredRadius < d+math.Sqrt(2*d)
}

// logDensity goes on smoothly outside the cut. It overwrites z.
func (q *cutGaussian) logDensity(z, x []float64) (value float64, inside bool) {
	squaredRadius := q.squaredRadius(z, x)
	return -squaredRadius/2 - q.logNormaliser, q.holds(x, squaredRadius)
}
