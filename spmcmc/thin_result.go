package spmcmc

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/thin"
	"spmcmc/spmcmc/internal/work"
)

// Rows returns the row of each point among the draws that were thinned, or nil for a result of sampling.
func (r *Result) Rows() (rows []int) {
	for _, field := range r.Diagnostics {
		if indices, ok := field.Value.([]float64); ok && field.Name == "indices" {
			for _, index := range indices {
				rows = append(rows, int(index))
			}
		}
	}
	return rows
}

func thinToResult(job *thin.Job, o *Options, m Monitor) (*Result, error) {
	const chosen = 0.95 // as a share of the time
	n, d, env := job.N, job.Dim, drawsEnv(o, m)
	if o.set().Has("evidence_error") && modelForEvidence(job) == nil {
		return nil, fault.Value(`evidence_error needs the model, and method "refined"`)
	}
	outcome, err := thin.Run(job, env.Part(0, chosen))
	if err != nil {
		return nil, err
	}
	archive, archived, err := outcome.Archive(env.Part(chosen, chosen))
	if err != nil {
		return nil, err
	}
	trace, err := outcome.Trace(env.Part(chosen, 1))
	if err != nil {
		return nil, err
	}
	indices, chains, positions := placeRows(outcome.Rows, job.ChainLengths)
	r := &Result{
		Points: Matrix{n, d, outcome.X}, Gradients: Matrix{n, d, orNaN(outcome.Grad, n*d)}, LogDensity: orNaN(outcome.LogP, n),
		KSD: trace[n-1], KSDTrace: trace, Archive: packArchive(archive, d), ArchiveTilts: packTilts(archive),
		Warnings: CheckDraws("points", Matrix{len(job.X) / d, d, job.X}),
		Diagnostics: []Field{
			{"indices", indices}, {"chain", chains}, {"draw", positions}, {"method", o.set().Text("method")}, {"beta", o.set().Number("beta")},
			{"ess", outcome.LeastSize}, {"dropped_share", outcome.Dropped}, {"mode_weights", outcome.Masses},
			{"skipped", strings.Join(outcome.Skipped, ", ")}, {"moved", outcome.Moved},
		},
	}
	if refined, ok := job.Method.(thin.Refined); ok && refined.Focus.Cols > 0 {
		focus := Matrix{len(job.X) / d, refined.Focus.Cols, refined.Focus.Data}
		r.Diagnostics = append(r.Diagnostics, Field{"focus", focus.gather(outcome.Rows)}, Field{"archive_focus", focus.gather(archived)})
	}
	for _, warning := range outcome.Warnings {
		r.Warnings = append(r.Warnings, Warning(warning))
	}
	return r, r.addThinnedEvidence(job, outcome, o.set(), env.Part(1, 1))
}

// addThinnedEvidence needs a model, since a log density that comes as an array may lack constants, or be of other coordinates.
func (r *Result) addThinnedEvidence(job *thin.Job, outcome *thin.Outcome, set option.Set, env work.Env) error {
	const usualProposals = 250_000
	model := modelForEvidence(job)
	if model == nil {
		r.addEvidence(facts.Integral{}, 0, "thinning measures it only with the model, and by the default method.")
		return nil
	}
	wanted := set.Number("evidence_error")
	integral, whyUnknown, err := outcome.Evidence(model, wanted, cmp.Or(set.Int("max_evals"), model.Evaluations+usualProposals), env)
	r.addEvidence(integral, wanted, whyUnknown)
	return err
}

func modelForEvidence(job *thin.Job) *thin.Model {
	model, _ := job.Source.(*thin.Model)
	if _, refined := job.Method.(thin.Refined); !refined {
		return nil
	}
	return model
}

func (m Matrix) gather(rows []int) Matrix {
	return Matrix{len(rows), m.Cols, linalg.Gather(m.Data, rows, m.Cols)}
}

func orNaN(values []float64, count int) []float64 {
	if values == nil {
		return linalg.Filled(count, math.NaN())
	}
	return values
}

// placeRows returns each row with its chain, and its position in that.
func placeRows(rows, chainLengths []int) (indices, chains, positions []float64) {
	starts := make([]int, len(chainLengths))
	for chain, length := range chainLengths[:len(starts)-1] {
		starts[chain+1] = starts[chain] + length
	}
	for _, row := range rows {
		next, _ := slices.BinarySearch(starts, row+1)
		indices = append(indices, float64(row))
		chains = append(chains, float64(next-1))
		positions = append(positions, float64(row-starts[next-1]))
	}
	return indices, chains, positions
}
