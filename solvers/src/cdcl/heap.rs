//! Variables by activity: those in recent conflicts come first.
//!
//! Each conflict adds an increment to its variables' activities, and then the increment grows, which is the same as
//! letting all earlier activity decay. That is VSIDS in the exponential form of Eén and Sörensson, "An extensible
//! SAT-solver" (2003).
//!
//! Invariant: no variable in `heap` is more active than its parent, and `places` says where each one is.

const ABSENT: u32 = u32::MAX;
const RESCALE_ABOVE: f32 = 1e20;

pub(super) struct Heap {
    activity: Vec<f32>,
    heap: Vec<u32>,
    places: Vec<u32>,
    increment: f32,
}

impl Heap {
    /// It starts empty.
    pub(super) fn new(activity: Vec<f32>) -> Self {
        Self { heap: Vec::new(), places: vec![ABSENT; activity.len()], activity, increment: 1.0 }
    }

    pub(super) fn insert_all(&mut self) {
        self.heap = (0..self.activity.len() as u32).collect();
        self.places.clone_from(&self.heap);
        (0..self.heap.len() / 2).rev().for_each(|place| self.sink(place));
    }

    /// A new variable, as active as if it had been in the last conflict.
    pub(super) fn add_variable(&mut self) -> u32 {
        let variable = self.activity.len() as u32;
        self.activity.push(self.increment);
        self.places.push(ABSENT);
        self.insert(variable);
        variable
    }

    /// A variable's activity, as a multiple of what a conflict now would give it.
    #[inline]
    pub(super) fn activity(&self, variable: u32) -> f32 {
        self.activity[variable as usize] / self.increment
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<u32> {
        self.heap.first().copied()
    }

    pub(super) fn pop(&mut self) {
        self.places[self.heap.swap_remove(0) as usize] = ABSENT;
        if !self.heap.is_empty() {
            self.sink(0);
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, variable: u32) {
        if self.places[variable as usize] == ABSENT {
            self.heap.push(variable);
            self.raise(self.heap.len() - 1);
        }
    }

    #[inline]
    pub(super) fn bump(&mut self, variable: u32) {
        self.favour(variable, self.increment);
    }

    /// Adds so many bumps at once.
    pub(super) fn bump_by(&mut self, variable: u32, activity: f32) {
        self.favour(variable, activity * self.increment);
    }

    #[inline]
    pub(super) fn favour(&mut self, variable: u32, amount: f32) {
        self.activity[variable as usize] += amount;
        if self.places[variable as usize] != ABSENT {
            self.raise(self.places[variable as usize] as usize);
        }
    }

    /// Makes all activity so far count `factor` times as much as what follows.
    pub(super) fn decay(&mut self, factor: f32) {
        self.increment /= factor;
        if self.increment > RESCALE_ABOVE {
            self.activity.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    #[inline]
    fn put(&mut self, place: usize, variable: u32) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }

    #[inline]
    fn at(&self, place: usize) -> f32 {
        self.activity[self.heap[place] as usize]
    }

    #[inline]
    fn raise(&mut self, mut place: usize) {
        let (variable, activity) = (self.heap[place], self.at(place));
        while place > 0 && self.at((place - 1) / 2) < activity {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, variable);
    }

    fn sink(&mut self, mut place: usize) {
        let (variable, activity) = (self.heap[place], self.at(place));
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let child =
                left + usize::from(left + 1 < self.heap.len() && self.at(left + 1) > self.at(left));
            if self.at(child) <= activity {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, variable);
    }
}
