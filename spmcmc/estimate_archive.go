package spmcmc

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/estimate"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/weighted"
)

// archiveExtras counts the columns of an archive after the point: its weight and its batch.
const archiveExtras = 2

// packArchive lays out weighted draws as Result.Archive holds them.
func packArchive(s *weighted.Sample, d int) Matrix {
	archive := Matrix{len(s.Weights), d + archiveExtras, make([]float64, 0, len(s.Weights)*(d+archiveExtras))}
	for i, weight := range s.Weights {
		archive.Data = append(append(archive.Data, s.X[i*d:(i+1)*d]...), weight, float64(s.Batch[i]))
	}
	return archive
}

// packTilts lays out the draws' tilts as Result.ArchiveTilts holds them.
func packTilts(s *weighted.Sample) Matrix {
	if s.Tilts == nil {
		return Matrix{Data: []float64{}}
	}
	return Matrix{len(s.Weights), s.TiltColumns(), s.Tilts}
}

// fieldOf returns a result's field or diagnostic, or the zero value if it has none of that name and type.
func fieldOf[T any](r *Result, name string) (value T) {
	fields := r.Fields()
	if i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		value, _ = fields[i].Value.(T)
	}
	return value
}

// forEstimate checks and unpacks what an estimate from the first points needs.
func (r *Result) forEstimate(runs, base int) (run estimate.Run, err error) {
	run.Points = r.Points.Data[:runs*r.Points.Cols]
	run.Archive, err = unpackArchive(r.Archive, r.ArchiveTilts, r.Points.Cols, base)
	if err != nil || run.Archive == nil {
		return run, err
	}
	run.Misfit = max(fieldOf[float64](r, "surrogate_misfit"), 0) // rounding can put an exact surrogate's below 0
	if math.IsNaN(run.Misfit) {
		return run, fault.Value("surrogate_misfit is NaN; pass it on as the result gave it")
	}
	run.Outside = float64(fieldOf[int](r, "n_invalid")) / float64(max(r.DensityEvals, 1))
	focus, ofArchive := fieldOf[Matrix](r, "focus"), fieldOf[Matrix](r, "archive_focus")
	if focus.Rows == 0 && ofArchive.Rows == 0 {
		return run, nil
	}
	if focus.Rows != r.Points.Rows || ofArchive.Rows != r.Archive.Rows || focus.Cols != ofArchive.Cols {
		return run, fault.Value("focus is %d x %d and archive_focus %d x %d, but there are %d points and %d rows of archive; take them all from one result",
			focus.Rows, focus.Cols, ofArchive.Rows, ofArchive.Cols, r.Points.Rows, r.Archive.Rows)
	}
	if err := cmp.Or(focus.checkFinite("focus", base), ofArchive.checkFinite("archive_focus", base)); err != nil {
		return run, err
	}
	run.Focus = slices.Concat(focus.Data[:runs*focus.Cols], ofArchive.Data)
	run.FocusDim = focus.Cols
	return run, nil
}

// unpackArchive returns nil if there is none, or if one batch is all there is to judge its error by.
func unpackArchive(archive, tilts Matrix, d, base int) (*weighted.Sample, error) {
	if archive.Rows == 0 {
		return nil, nil
	}
	if err := archive.checkFinite("archive", base); err != nil {
		return nil, err
	}
	if archive.Cols != d+archiveExtras {
		return nil, fault.Value("archive has %d columns, but points of %d parameters need %d; take both from one result", archive.Cols, d, d+archiveExtras)
	}
	s, numbers := &weighted.Sample{Dim: d, X: make([]float64, 0, archive.Rows*d)}, map[float64]int{}
	for i := range archive.Rows {
		row := archive.Row(i)
		weight, label := row[d], row[d+1]
		if !(weight >= 0 && weight <= 1) {
			return nil, fault.Value("archive has a weight of %v in row %d; pass it on as the result gave it", weight, i+base)
		}
		if _, seen := numbers[label]; !seen {
			numbers[label] = len(numbers) % weighted.MostBatches
		}
		s.X, s.Weights, s.Batch = append(s.X, row[:d]...), append(s.Weights, weight), append(s.Batch, numbers[label])
	}
	s.Count = min(len(numbers), weighted.MostBatches)
	if s.Count < 2 {
		return nil, nil
	}
	total := floats.Sum(s.Weights)
	if total == 0 {
		return nil, fault.Value("archive has no weight; pass it on as the result gave it")
	}
	floats.Scale(1/total, s.Weights)
	if tilts.Rows == 0 {
		return s, nil
	}
	return s, unpackTilts(s, archive, tilts, base)
}

// unpackTilts numbers the sample's batches as the columns of the tilts are.
func unpackTilts(s *weighted.Sample, archive, tilts Matrix, base int) error {
	if err := tilts.checkFinite("archive_tilts", base); err != nil {
		return err
	}
	if tilts.Rows != archive.Rows || tilts.Cols < 2 || tilts.Cols > weighted.MostBatches {
		return fault.Value("archive_tilts is %d x %d, which does not go with an archive of %d rows; take both from one result", tilts.Rows, tilts.Cols, archive.Rows)
	}
	s.Tilts, s.Count = tilts.Data, tilts.Cols
	for i := range s.Batch {
		s.Batch[i] = int(math.Mod(math.Abs(archive.Row(i)[s.Dim+1]), float64(s.Count)))
	}
	return nil
}
