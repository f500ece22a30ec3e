//! The memory of a NumPy array, for use without the GIL.

use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_buffer::{ArrowNativeType, Buffer, ScalarBuffer};
use numpy::{Element, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The items of `array`, if it is one of `T`s. They are not copied.
#[allow(unsafe_code)]
pub(crate) fn items<T: Element + ArrowNativeType>(
    array: &Bound<PyAny>,
) -> PyResult<Option<ScalarBuffer<T>>> {
    let Ok(array) = array.cast::<PyArrayDyn<T>>() else { return Ok(None) };
    let Some(start) = NonNull::new(array.data()).filter(|_| !array.is_empty()) else {
        return Ok(Some(Vec::new().into()));
    };
    if !array.is_c_contiguous() || !start.is_aligned() {
        return Err(PyValueError::new_err("the array is not aligned and contiguous"));
    }
    let owner = Arc::new(AssertUnwindSafe(array.clone().into_any().unbind()));
    // SAFETY: the array is contiguous and has this many bytes. `owner` keeps it alive, and NumPy does not resize an
    // array that is referred to. As with NumPy's own functions, no other thread may write to it during a call.
    let bytes = unsafe {
        Buffer::from_custom_allocation(start.cast(), array.len() * size_of::<T>(), owner)
    };
    Ok(Some(bytes.into()))
}

/// The same, where the Python side has made sure of the type.
pub(crate) fn exactly<T: Element + ArrowNativeType>(
    array: &Bound<PyAny>,
) -> PyResult<ScalarBuffer<T>> {
    let wrong =
        || PyValueError::new_err(format!("expected an array of {}", std::any::type_name::<T>()));
    items(array)?.ok_or_else(wrong)
}

/// A copy of an array of booleans.
pub(crate) fn flags(array: &Bound<PyAny>) -> PyResult<Vec<bool>> {
    // NumPy takes any byte but 0 as true, and Rust does not.
    let bytes = exactly::<u8>(&array.call_method1("view", ("u1",))?)?;
    Ok(bytes.iter().map(|&byte| byte != 0).collect())
}
