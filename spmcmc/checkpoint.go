package spmcmc

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/run"
)

// Load opens a saved sampler, with the starts and options in the file. The
// options o may add those that do not change the points, such as "threads",
// and may raise "max_evals".
func Load(path string, o *Options) (*Sampler, error) {
	options, local := o.set().Split()
	r, err := run.Load(path, local.Int("index_base"))
	if err != nil {
		return nil, err
	}
	changed := slices.DeleteFunc(changedOptions(options, r), func(name string) bool { return !options.Has(name) })
	if err := acceptChanges(path, r, options, changed); err != nil {
		return nil, err
	}
	s := &Sampler{run: r, local: local, loadedFrom: path}
	if err := s.claimPath(); err != nil {
		return nil, err
	}
	own, err := filepath.Abs(path)
	if err == nil && own == local.Text("checkpoint") {
		s.savedAt = r.Ledger.Calls()
	} else if local.Has("checkpoint") && checkpoint.Exists(local.Text("checkpoint")) {
		return nil, checkpoint.Refuse(local.Text("checkpoint"), "it exists already, and the loaded run would overwrite it")
	}
	if err := cmp.Or(s.focusOn(local), s.run.SetEvidenceError(local.Number("evidence_error"))); err != nil {
		return nil, err
	}
	return s.closedWhenAbandoned(), nil
}

// Save writes the sampler to a file, atomically.
func (s *Sampler) Save(path string) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if path == "" {
		return fault.Value("the path to save to is empty")
	}
	return s.run.Save(path)
}

// claimPath fixes the checkpoint's place against a change of directory, and
// fails now rather than after the first costly evaluations.
func (s *Sampler) claimPath() error {
	if !s.local.Has("checkpoint") {
		return nil
	}
	if path, err := filepath.Abs(s.local.Text("checkpoint")); err == nil {
		s.local["checkpoint"] = option.Value{Text: path}
	}
	return checkpoint.CheckWritable(s.local.Text("checkpoint"))
}

// resume replaces a new run with the one in its checkpoint, if that is the same run.
func (s *Sampler) resume() error {
	path := s.local.Text("checkpoint")
	if path == "" || !checkpoint.Exists(path) {
		return s.claimPath()
	}
	saved, err := run.Load(path, s.local.Int("index_base"))
	if err != nil {
		return err
	}
	switch {
	case saved.Dim != s.Dim():
		return checkpoint.Refuse(path, fmt.Sprintf("it is from a different problem, with %d parameters rather than %d", saved.Dim, s.Dim()))
	case !slices.Equal(saved.Starts, s.run.Starts):
		return checkpoint.Refuse(path, "it is from a run with a different x0")
	case !saved.SetMode(s.run.Mode()):
		return checkpoint.Refuse(path, "one of the two runs has a gradient and the other uses finite differences")
	}
	if err := acceptChanges(path, saved, s.run.Given, changedOptions(s.run.Given, saved)); err != nil {
		return err
	}
	s.run, s.loadedFrom, s.askWitnesses = saved, path, len(saved.Ledger.Witnesses) > 0
	s.savedAt = saved.Ledger.Calls()
	return s.claimPath()
}

// changedOptions lists the options that differ from a saved run's. With no seed given, the file's serves.
func changedOptions(options option.Set, saved *run.Run) []string {
	unlikeResolved := options.Differences(saved.Resolved)
	changed := slices.DeleteFunc(options.Differences(saved.Given), func(name string) bool {
		return name == "seed" || options.Has(name) && !slices.Contains(unlikeResolved, name) // a default, spelt out
	})
	if options.Has("seed") && options.Get("seed").Int != saved.Seed {
		changed = append(changed, "seed")
	}
	return changed
}

// acceptChanges allows the one change that a saved run can take: a larger budget.
func acceptChanges(path string, saved *run.Run, options option.Set, changed []string) error {
	switch {
	case len(changed) == 0:
		return nil
	case !slices.Equal(changed, []string{"max_evals"}):
		return checkpoint.Refuse(path, "it is from a run with different options: "+strings.Join(changed, ", "))
	case !saved.RaiseBudget(options):
		return checkpoint.Refuse(path, "it is from a run with a larger max_evals, or none; the budget can be raised but not lowered")
	}
	return saved.CheckSize()
}

// autosave writes the checkpoint if there is news, and it is time or now is set.
func (s *Sampler) autosave(now bool) error {
	path, evaluations := s.local.Text("checkpoint"), s.run.Ledger.Calls()
	// A run whose start was refused has no witness, and must not claim the file.
	if path == "" || len(s.run.Ledger.Witnesses) == 0 || evaluations == s.savedAt && !now {
		return nil
	}
	began := time.Now()
	if !now && began.Before(s.nextSave) {
		return nil
	}
	s.saveErr = s.run.Save(path)
	if s.saveErr != nil {
		unsaved := evaluations - s.savedAt
		if s.Gradient() == GradientJoint { // each was counted as a density and as a gradient
			unsaved /= 2
		}
		return saveError{s.saveErr, unsaved}
	}
	wait := max(time.Second, 20*time.Since(began)) // so that saving takes at most 5% of the time
	if s.local.Has("checkpoint_interval") {
		wait = time.Duration(min(s.local.Number("checkpoint_interval"), 1e9) * float64(time.Second))
	}
	s.nextSave, s.savedAt = time.Now().Add(wait), evaluations
	return nil
}

// saveError is a failure to write the checkpoint, which says what is at risk and how to rescue it.
type saveError struct {
	cause   error
	unsaved int // evaluations
}

func (e saveError) Unwrap() error { return e.cause }

func (e saveError) Error() string {
	lacks := fmt.Sprintf("the last %d evaluations", e.unsaved)
	switch e.unsaved {
	case 0:
		lacks = "the choice of points, but no evaluation"
	case 1:
		lacks = "the last evaluation"
	}
	return fmt.Sprintf("%v. The checkpoint lacks %s. The sampler still holds everything: save it to another path, or mend this one and go on", e.cause, lacks)
}
