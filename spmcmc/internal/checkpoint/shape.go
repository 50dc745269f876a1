package checkpoint

import (
	"reflect"
	"strings"
)

// HasShapes reports whether every field of state with a shape tag (see
// eval.Machine) has the length that the tag gives for dimension d, and
// whether no int is so large that counting on from it could overflow.
func HasShapes(state any, d int) bool { return hasShapes(reflect.ValueOf(state), d) }

func hasShapes(v reflect.Value, d int) bool {
	switch v.Kind() {
	case reflect.Int:
		return v.Int() < 1<<62 && v.Int() > -1<<62
	case reflect.Pointer:
		return v.IsNil() || hasShapes(v.Elem(), d)
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Float64 {
			return true
		}
		for i := range v.Len() {
			if !hasShapes(v.Index(i), d) {
				return false
			}
		}
	case reflect.Struct:
		for i := range v.NumField() {
			field := v.Type().Field(i)
			if shape := field.Tag.Get("shape"); shape != "" && !fits(shape, v.Field(i).Len(), d) {
				return false
			}
			if (field.IsExported() || field.Anonymous) && !hasShapes(v.Field(i), d) {
				return false
			}
		}
	}
	return true
}

func fits(shape string, length, d int) bool {
	shape, optional := strings.CutSuffix(shape, "?")
	return optional && length == 0 || shape == "d" && length == d || shape == "dd" && length == d*d || shape == "nd" && length%d == 0
}
