package run

import (
	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// scattering is the baselines, which place their points with no chains.
type scattering struct{ tuned }

// A point's candidates are one batch.
func (scattering) heldRows(longest float64) float64 { return 2 * longest }

func (r scattering) advance(m *engine.Model) {
	r.warmUp(m, r.warmupConfig(), func(warmup.Result) { r.recover() })
	baseline.Run(m, r.baselineConfig(m), r.state.Baseline, &r.Run.Run)
}

func (r scattering) recover() {
	r.state.Warmup, r.state.Baseline = nil, &baseline.State{Random: rng.New(^r.seed())}
}

func (r scattering) progress() (phase string, done, total float64) {
	return r.afterWarmUp(func() (int, int) {
		if r.plan.method == option.SVGD {
			return r.Iterations, r.Resolved.Int("iterations")
		}
		return r.Chosen.Len(), r.Size
	})
}

func (scattering) gather(*diagnose.Record, work.Env, *linalg.Pass) error { return nil }

func (r scattering) describe(out *report, _ *diagnose.Record, _ int) { r.describeDerivatives(out) }

func (r scattering) baselineConfig(m *engine.Model) baseline.Config {
	o, p, centre := r.Resolved, &r.plan, r.Warmup.Mean
	c := baseline.Config{
		Method: p.method, Size: r.Size, Kernel: r.kernel, Starts: r.Positions, Mean: centre, Spread: r.Warmup.Spread,
		SearchCov: p.factor("search_cov", centre), SearchLocalCov: p.factor("search_local_cov", centre), Candidates: r.chainLength,
		Herding: o.Text("rule") == "herding", Switch: o.Int("search_switch"), Iterations: o.Int("iterations"), StepSize: o.Number("step_size"),
	}
	if p.searchMean != nil {
		c.SearchMean = p.box.Unconstrain(p.searchMean)
	}
	if !o.Has("preconditioner") {
		var err error
		c.Whitened, err = stein.NewKernel([]float64{float64(m.Dim()) / 2}, m.Dim(), o.Number("beta"))
		m.Check(err)
	}
	return c
}
