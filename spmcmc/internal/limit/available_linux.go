package limit

import (
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"
	"syscall"
)

// arenaSlack is address space that the runtime reserves beyond what it is asked for.
const arenaSlack = 128 << 20

// available returns the bytes that the machine, the control group and the
// process's own limits all still allow.
func available() float64 {
	free := 1024 * (number("/proc/meminfo", "MemAvailable:", math.Inf(1)) + number("/proc/meminfo", "SwapFree:", 0))
	free = min(free, groupAvailable())
	idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(idle)
	reusable := float64(idle[0].Value.Uint64() + idle[1].Value.Uint64())
	for resource, used := range map[int]string{syscall.RLIMIT_AS: "VmSize:", syscall.RLIMIT_DATA: "VmData:"} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) == nil {
			free = min(free, float64(limit.Cur)-1024*number("/proc/self/status", used, 0)-arenaSlack+reusable/2)
		}
	}
	return free
}

// groupAvailable reads both versions of control groups. The page cache can be
// reclaimed, so only anonymous memory counts as used.
func groupAvailable() float64 {
	free := math.Inf(1)
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		root, limit, used := "/sys/fs/cgroup", "memory.max", "anon "
		group, found := strings.CutPrefix(line, "0::")
		if !found {
			if _, group, found = strings.Cut(line, ":memory:"); !found {
				continue
			}
			root, limit, used = "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "
		}
		for dir := path.Join(root, strings.TrimSpace(group)); strings.HasPrefix(dir, root); dir = path.Dir(dir) {
			free = min(free, number(path.Join(dir, limit), "", math.Inf(1))-number(path.Join(dir, "memory.stat"), used, 0))
		}
	}
	return free
}

// number returns the number that follows key at the start of a line of a file.
func number(file, key string, fallback float64) float64 {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if rest, found := strings.CutPrefix(line, key); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			if value, err := strconv.ParseFloat(word, 64); err == nil {
				return value
			}
		}
	}
	return fallback
}
