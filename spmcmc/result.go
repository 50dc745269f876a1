package spmcmc

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Result is a set of points, in the user's coordinates. docs/results.md describes its fields.
type Result struct {
	Points, Gradients Matrix
	LogDensity        []float64
	// KSD is that of the whole set, or NaN if it is empty, and KSDTrace that of each prefix.
	KSD      float64
	KSDTrace []float64
	// The counts include the warm-up.
	DensityEvals, GradientEvals int
	// Archive is what Estimate averages over: a row for each draw, followed by its weight
	// and the label of its batch. Only the default method's has any rows.
	Archive Matrix
	// ArchiveTilts tells Estimate how control variates have lowered the archive's error.
	// It has a row for each of the archive's, or none if there were no control variates.
	ArchiveTilts Matrix

	Diagnostics []Field
	// Warnings are doubts about the points. Always read them.
	Warnings []Warning

	// Residuals has a row for each point, from a true run, if the model gives residuals.
	Residuals Matrix

	Evidence Evidence
}

// Field is a named int, float64, string, []float64 or Matrix.
type Field struct {
	Name  string
	Value any
}

// Warning is a doubt about a result. docs/warnings.md lists the codes.
type Warning struct{ Code, Message string }

// Fields returns everything but the warnings, under the names that C, Python and R use.
func (r *Result) Fields() []Field {
	fields := []Field{
		{"points", r.Points}, {"gradients", r.Gradients}, {"log_density", r.LogDensity}, {"ksd", r.KSD},
		{"ksd_trace", r.KSDTrace}, {"n_density_evals", r.DensityEvals}, {"n_gradient_evals", r.GradientEvals}, {"archive", r.Archive},
		{"archive_tilts", r.ArchiveTilts},
	}
	if r.Residuals.Cols > 0 {
		fields = append(fields, Field{"residuals", r.Residuals})
	}
	return slices.Concat(fields, r.Evidence.fields(), r.Diagnostics)
}

// Result returns the points so far: fewer than Size, with a warning, if the run has not finished.
func (s *Sampler) Result(m Monitor) (*Result, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.leave()
	o, fresh, err := s.run.Outcome(s.env(m, "refining"))
	if err != nil {
		return nil, err
	}
	var saveErr error
	if fresh && o.Points.Len() > 0 || s.saveErr != nil { // so that the file gives, and can keep, these very points from now on
		saveErr = s.autosave(true)
	}
	n, d, counts := o.Points.Len(), s.Dim(), s.run.Ledger
	result := &Result{
		Points: Matrix{n, d, slices.Clone(o.Points.X)}, Gradients: Matrix{n, d, slices.Clone(o.Points.Grad)}, LogDensity: slices.Clone(o.Points.LogP),
		KSD: math.NaN(), KSDTrace: slices.Clone(o.Trace), DensityEvals: counts.Densities, GradientEvals: counts.Gradients,
		Archive: packArchive(&o.Archive, d), ArchiveTilts: packTilts(&o.Archive),
	}
	if n > 0 {
		result.KSD = o.Trace[n-1]
	}
	for _, warning := range o.Warnings {
		result.Warnings = append(result.Warnings, Warning(warning).quoting(counts.Rejection))
	}
	result.addEvidence(o.Integral, s.run.EvidenceError, o.WhyUnknown)
	if saveErr != nil {
		result.Warnings = append(result.Warnings, Warning{"not_saved", "The points are unaffected, but the run could not be saved: " + saveErr.Error() + "."})
	}
	if s.GivesResiduals() {
		result.Residuals = Matrix{n, s.ResidualCount(), slices.Clone(o.Residuals)}
	}
	for _, diagnostic := range o.Diagnostics {
		result.Diagnostics = append(result.Diagnostics, Field{diagnostic.Name, valueOf(diagnostic, d)})
	}
	if focus := o.ArchiveFocus; focus.Cols > 0 {
		result.Diagnostics = append(result.Diagnostics, Field{"focus", Matrix{n, focus.Cols, slices.Clone(o.Focus)}},
			Field{"archive_focus", Matrix{result.Archive.Rows, focus.Cols, focus.Data}})
	}
	path, err := SIMDPath()
	result.Diagnostics = append(result.Diagnostics, Field{"n_resume_evals", counts.Rechecks}, Field{"simd", path})
	return result, err
}

func valueOf(diagnostic facts.Diagnostic, d int) any {
	switch {
	case diagnostic.Int != nil:
		return *diagnostic.Int
	case diagnostic.Number != nil:
		return *diagnostic.Number
	case diagnostic.Vector != nil:
		return slices.Clone(diagnostic.Vector)
	case len(diagnostic.Square) == d:
		return Matrix{d, d, linalg.Diagonal(diagnostic.Square)}
	case diagnostic.Square != nil:
		return Matrix{d, d, slices.Clone(diagnostic.Square)}
	}
	return diagnostic.Text
}
