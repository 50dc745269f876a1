package checkpoint

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"spmcmc/spmcmc/internal/fault"
)

// CheckWritable fails if Write could not create its file.
func CheckWritable(path string) error { return replace(path, nil) }

// replace writes a temporary file, and renames it to path unless data is nil.
func replace(path string, data []byte) error {
	if err := checkName(path); err != nil {
		return fault.New(fault.ErrIO, "cannot write the checkpoint %q: %v", path, err)
	}
	path = behindLinks(path)
	permissions := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fault.New(fault.ErrIO, "cannot write the checkpoint %s: it is not a regular file", path)
		}
		permissions = info.Mode().Perm() | 0o200
	} else if _, linkErr := os.Readlink(path); linkErr == nil {
		return fault.New(fault.ErrIO, "cannot write the checkpoint %s: %v", path, err)
	}
	// One name for each path, so that killed runs do not leave a heap of them.
	temporary := path + ".partial"
	file, err := createAlone(temporary, permissions)
	if err == nil {
		defer release(file)
		_, err = file.Write(data)
		if err = errors.Join(err, file.Sync()); err == nil && data != nil {
			err = whenFree(func() error { return os.Rename(temporary, path) })
		}
		if err != nil || data == nil {
			_ = os.Remove(temporary) // the first error is the one to report
		}
	}
	if err != nil {
		return fault.New(fault.ErrIO, "cannot write the checkpoint %s: %v", path, err)
	}
	return nil
}

// createAlone opens an empty file that no other writer has, until release.
func createAlone(path string, permissions fs.FileMode) (*os.File, error) {
	for attempt := 0; ; attempt++ {
		file, err := openToWrite(path, permissions)
		if err != nil {
			return nil, err
		}
		lock(file)
		opened, err := file.Stat()
		// The writer that we waited for has renamed this file, if the name now leads elsewhere.
		// Some network file systems never say that two files are the same.
		if named, _ := os.Stat(path); err == nil && (os.SameFile(opened, named) || attempt == 1000) {
			if err = file.Truncate(0); err == nil {
				return file, nil
			}
		}
		if release(file); err != nil {
			return nil, err
		}
	}
}

func release(file *os.File) {
	unlock(file)     // closing would not do, if a forked child shares the descriptor
	_ = file.Close() // Sync has reported any failure to write
}

// behindLinks follows symbolic links to a file that need not exist yet, so that replacing it leaves them in place.
func behindLinks(path string) string {
	const mostLinks = 40 // as in Linux; a longer chain is a circle
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if directory, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = directory + target // not joined, which would cancel ".." against a linked directory
		}
		path = target
	}
	return path
}
