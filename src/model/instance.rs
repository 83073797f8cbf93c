//! The identity of one use of a block.

use std::any::Any;
use std::sync::Arc;

/// One use of a block. Its clones are the same instance.
#[derive(Clone, Debug)]
pub struct Instance(Arc<(String, Box<dyn Any + Send + Sync>)>);

impl Instance {
    /// `place` is whatever lets the caller point at it in an error.
    pub fn new(block: &str, place: impl Any + Send + Sync) -> Self {
        Self(Arc::new((block.into(), Box::new(place))))
    }

    pub fn block(&self) -> &str {
        &self.0.0
    }

    pub fn place<T: Any>(&self) -> Option<&T> {
        self.0.1.downcast_ref()
    }
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
