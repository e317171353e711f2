package bsp

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
)

var registry = map[string]reflect.Type{}

// Register lets steps of the same types travel in a Box. Call it from init, so that workers know them too.
func Register(steps ...Step) { RegisterAs(steps...) }

// RegisterAs is Register for the types of another interface.
func RegisterAs[I any](values ...I) {
	for _, value := range values {
		registry[reflect.TypeOf(value).String()] = reflect.TypeOf(value)
	}
}

// Registered names the types, so that a program with other steps does not resume this one's build.
func Registered() []string { return slices.Sorted(maps.Keys(registry)) }

// Box carries a value of interface type I through JSON.
type Box[I any] struct{ Value I }

type typed struct {
	Type   string
	Fields json.RawMessage
}

// MarshalJSON writes the value with the name of its type.
func (b Box[I]) MarshalJSON() ([]byte, error) {
	t := reflect.TypeOf(b.Value)
	if t == nil {
		return []byte("null"), nil
	}
	if registry[t.String()] != t {
		return nil, fmt.Errorf("type %v is not registered", t)
	}
	fields, err := json.Marshal(b.Value)
	if err != nil {
		return nil, err
	}
	return json.Marshal(typed{t.String(), fields})
}

// UnmarshalJSON undoes MarshalJSON.
func (b *Box[I]) UnmarshalJSON(data []byte) error {
	var box *typed
	if err := json.Unmarshal(data, &box); err != nil || box == nil {
		return err
	}
	t := registry[box.Type]
	if t == nil || !t.Implements(reflect.TypeFor[I]()) {
		return fmt.Errorf("this worker does not know %s; the driver and the workers must be the same program", box.Type)
	}
	value := reflect.New(t)
	if err := json.Unmarshal(box.Fields, value.Interface()); err != nil {
		return err
	}
	b.Value = value.Elem().Interface().(I)
	return nil
}
