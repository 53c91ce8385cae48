//! A hash map for a static in a guest library.
//!
//! Unlike the standard maps, it owns no memory when it is empty, survives a failed allocation, and
//! points to the start of each block, so that a caller's leak checker finds nothing at exit.

use std::alloc::{Layout, alloc};

struct Node<T> {
    key: u64,
    value: T,
    next: Link<T>,
}

type Link<T> = Option<Box<Node<T>>>;

pub struct Map<T, const BUCKETS: usize>([Link<T>; BUCKETS]);

impl<T, const BUCKETS: usize> Map<T, BUCKETS> {
    pub const fn new() -> Self {
        Self([const { None }; BUCKETS])
    }

    /// The link that holds the key, or else the empty one at the end of its bucket.
    fn link(&mut self, key: u64) -> Option<&mut Link<T>> {
        let mut link = &mut self.0[(key % BUCKETS as u64) as usize];
        while link.as_ref().is_some_and(|node| node.key != key) {
            link = &mut link.as_mut()?.next;
        }
        Some(link)
    }

    pub fn get(&mut self, key: u64) -> Option<&mut T> {
        Some(&mut self.link(key)?.as_mut()?.value)
    }

    /// Adds `value` unless the key has one. `None` if there is no memory.
    pub fn get_or_insert(&mut self, key: u64, value: T) -> Option<&mut T> {
        let link = self.link(key)?;
        if link.is_none() {
            *link = try_box(Node { key, value, next: None });
        }
        Some(&mut link.as_mut()?.value)
    }

    pub fn remove(&mut self, key: u64) -> Option<T> {
        let link = self.link(key)?;
        let node = link.take()?;
        *link = node.next;
        Some(node.value)
    }
}

/// `Box::new` would abort where this gives `None`.
fn try_box<T>(node: Node<T>) -> Link<T> {
    // SAFETY: a node has a key, so its layout is not empty.
    let block = unsafe { alloc(Layout::new::<Node<T>>()) }.cast::<Node<T>>();
    // SAFETY: the block is fresh, from the global allocator, and has the layout of a node.
    (!block.is_null()).then(|| unsafe {
        block.write(node);
        Box::from_raw(block)
    })
}
