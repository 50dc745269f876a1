package thin

import (
	"cmp"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/evidence"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// Evidence returns the integral of a model's density over all the groups, or else why it is unknown. It evaluates
// nothing, unless the draws alone do not give the wanted error. It then proposes points, until the model has had mostEvaluations.
func (o *Outcome) Evidence(model *Model, wanted float64, mostEvaluations int, env work.Env) (integral facts.Integral, whyUnknown string, err error) {
	j, p, pass := o.judgement, o.pool, linalg.NewPass(env)
	switch {
	case p.logP == nil || p.corrected || p.Grad != nil && !j.GradientsFit:
		return integral, "the draws do not follow the model's density. Sample the model itself.", nil
	case len(p.live()) < fewestToCheck:
		return integral, "the draws are too few.", nil
	}
	var halves []half
	var parts, slight []facts.Integral // the latter of groups too small to fit
	sound := p.Grad == nil || j.useGradients
	for _, rows := range j.groups {
		own := halvesOf(rows, func(rows []int) transform.Map {
			whitening, stopped := j.learnWhitening(rows, env, pass)
			err = cmp.Or(err, stopped)
			return whitening
		})
		part, doubt := integrate(p, own, pass)
		part.Error = math.Hypot(part.Error, doubt)
		parts, sound = append(parts, part), sound && !math.IsInf(doubt, 1)
		if len(rows) < fewestToCheck {
			slight = append(slight, part)
		} else {
			halves = append(halves, own[:]...)
		}
	}
	if sound {
		integral = evidence.Sum(parts)
	}
	if err = cmp.Or(err, pass.Err()); err == nil && !integral.Within(wanted) && model.Evaluations < mostEvaluations && halves != nil {
		integral, err = j.bridge(halves, slight, model, wanted, mostEvaluations, env)
	}
	return integral, "no normal distribution, even bent, is near enough to the draws. Give evidence_error, to evaluate the model at more points, or sample the model itself.", err
}

// learnWhitening uses the gradients if it may, and straightens funnels and bends by them.
func (j *judgement) learnWhitening(rows []int, env work.Env, pass *linalg.Pass) (transform.Map, error) {
	p := j.pool
	places, weights := linalg.Resample(p.weightsOf(rows).Weights, transform.MostRows(p.Dim))
	some := pick(rows, places)
	plain := fitGaussian(p, some, pass).whitening()
	if !j.useGradients {
		return plain, nil
	}
	draws := transform.Draws{Dim: p.Dim, X: take(p.X, some, p.Dim), Grad: take(p.Grad, some, p.Dim), Weights: weights, Size: min(j.worth(rows), float64(len(some)))}
	fit, ok, err := transform.Learn(draws, plain, true, env)
	if !ok {
		return plain, err
	}
	return &transform.Stack{Layers: []transform.Map{fit.Map, transform.NewDense(fit.Mean, fit.Spread)}}, err
}

// worth is about how many independent draws some rows are.
func (j *judgement) worth(rows []int) float64 {
	return max(1, j.typicalSize*float64(len(rows))/float64(len(j.pool.live())))
}

// bridge doubles the proposals until the error is small enough. halves has two for each group.
func (j *judgement) bridge(halves []half, slight []facts.Integral, model *Model, wanted float64, mostEvaluations int, env work.Env) (integral facts.Integral, err error) {
	const fewest = 250
	random, spans := rng.New(0), make([]*span, len(halves))
	for k, h := range halves {
		spans[k] = newSpan(j.pool, h, j.worth(h.rows))
	}
	for !integral.Within(wanted) {
		count := min(max(fewest, spans[0].Proposals), (mostEvaluations-model.Evaluations)/len(spans))
		if count <= 0 {
			break
		}
		parts := slices.Clone(slight)
		for first := 0; first < len(spans); first += 2 {
			rivals := slices.Concat(spans[:first], spans[first+2:])
			for _, s := range spans[first : first+2] {
				if err := s.propose(count, rivals, model, &random, env); err != nil {
					return integral, err
				}
			}
			parts = append(parts, ofBothHalves(spans[first].Bridge().Integral(), spans[first+1].Bridge().Integral()))
		}
		integral = evidence.Sum(parts)
	}
	return integral, nil
}

func ofBothHalves(first, second facts.Integral) facts.Integral {
	if !first.Known() || !second.Known() {
		return facts.Integral{Error: math.Inf(1)}
	}
	return evidence.Average([]facts.Integral{first, second}, []float64{0.5, 0.5})
}

// span is a half's draws, and the points proposed from its normal distribution, which is given heavier tails.
type span struct {
	evidence.Union
	whitening  transform.Map
	proposal   mixture.Mixture
	z, scratch []float64
}

func newSpan(p *pool, h half, worth float64) *span {
	s := &span{whitening: h.whitening, proposal: mixture.Standard(p.Dim), z: make([]float64, p.Dim), scratch: make([]float64, p.Dim)}
	s.Draws, s.Worth, s.Proposed = *p.weightsOf(h.rows), worth, make([]bool, len(h.rows))
	for _, i := range h.rows {
		s.LogRatios = append(s.LogRatios, s.logDensity(p.at(i))-p.logP[i])
	}
	return s
}

func (s *span) logDensity(x []float64) float64 {
	copy(s.z, x)
	logDet := s.whitening.Whiten(s.z, nil)
	return s.proposal.LogDensity(s.z, s.scratch) + mixture.LogConstant(len(x)) - logDet
}

// propose evaluates count more points. One that belongs to a rival group counts as outside this one's support.
func (s *span) propose(count int, rivals []*span, model *Model, random *rng.Source, env work.Env) error {
	d, ticker := len(s.z), env.Ticker()
	for done := 0; done < count; done += model.Batch {
		logP := make([]float64, min(model.Batch, count-done))
		var xs []float64
		for range logP {
			s.proposal.Components[0].Draw(s.z, random)
			s.whitening.Colour(s.z)
			xs = append(xs, s.z...)
		}
		if err := cmp.Or(model.Fill(slices.Clone(xs), logP, nil), ticker.Tick(float64(done), float64(count))); err != nil {
			return err
		}
		model.Evaluations += len(logP)
		model.Proposals += len(logP)
		for k, value := range logP {
			x := linalg.Row(xs, k, d)
			logQ := s.logDensity(x)
			if linalg.Finite([]float64{logQ, value}) && !slices.ContainsFunc(rivals, func(rival *span) bool { return rival.logDensity(x) > logQ }) {
				s.LogRatios, s.Proposed = append(s.LogRatios, logQ-value), append(s.Proposed, true)
				s.Draws.Weights, s.Draws.Batch = append(s.Draws.Weights, 0), append(s.Draws.Batch, s.Proposals%weighted.Batches)
			}
			s.Proposals++
		}
	}
	return nil
}
