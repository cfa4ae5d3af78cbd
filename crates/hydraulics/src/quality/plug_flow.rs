//! Water that moves without mixing, as a row of segments.

/// A segment grows until it holds this share of its pipe, which bounds their number however long the run.
const PIPE_SHARE: f64 = 1.0 / 200.0;
/// A tank may take hours to let out that share, and its layers may be days apart in age.
const TANK_SHARE: f64 = 1.0 / 5000.0;
/// Values that are as close, as a share of them, make one segment.
pub(super) const ALIKE: f64 = 5e-4;

#[derive(Clone, Copy, Debug)]
struct Segment {
    volume_m3: f64,
    value: f64,
}

/// In a pipe, the front is at the first node. In a tank it is the bottom.
///
/// It is a ring whose two ends are handled alike, so that the direction of flow costs no branch.
#[derive(Clone, Debug)]
pub(super) struct PlugFlow {
    /// Its length is a power of two.
    ring: Box<[Segment]>,
    /// The places of the back and the front segment, which count on round the ring.
    ends: [u32; 2],
    least_m3: f64,
}

impl PlugFlow {
    /// Its segments are sized as if it held `sized_m3`.
    pub(super) fn of_pipe(volume_m3: f64, sized_m3: f64, value: f64) -> Self {
        Self::new(volume_m3, PIPE_SHARE * sized_m3, value)
    }

    pub(super) fn of_tank(volume_m3: f64, capacity_m3: f64, value: f64) -> Self {
        Self::new(volume_m3, TANK_SHARE * capacity_m3, value)
    }

    fn new(volume_m3: f64, least_m3: f64, value: f64) -> Self {
        Self { ring: Box::new([Segment { volume_m3, value }; 4]), ends: [0; 2], least_m3 }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.ends[0].wrapping_sub(self.ends[1]) as usize + 1
    }

    #[inline(always)]
    fn slot(&self, place: u32) -> usize {
        place as usize & (self.ring.len() - 1)
    }

    /// From the front.
    fn slots(&self) -> impl Iterator<Item = usize> + use<> {
        let (front, mask) = (self.ends[1] as usize, self.ring.len() - 1);
        (front..front + self.len()).map(move |place| place & mask)
    }

    pub(super) fn value_at(&self, is_front: bool) -> f64 {
        self.ring[self.slot(self.ends[usize::from(is_front)])].value
    }

    /// Water joins the segment at that end if their values differ by no more than the share `alike`.
    #[inline(always)]
    pub(super) fn add(&mut self, is_front: bool, volume_m3: f64, value: f64, alike: f64) {
        let end = usize::from(is_front);
        let own = &mut self.ring[self.slot(self.ends[end])];
        // The segment is seldom in the cache, so it is not read unless it may matter.
        let is_small = volume_m3 < self.least_m3 && own.volume_m3 < self.least_m3;
        if is_small || alike > 0.0 && (own.value - value).abs() <= alike * value {
            own.volume_m3 += volume_m3;
            own.value += (value - own.value) * (volume_m3 / own.volume_m3);
            return;
        }
        if self.len() == self.ring.len() {
            self.grow();
        }
        self.ends[end] = self.ends[end].wrapping_add_signed(1 - 2 * i32::from(is_front));
        self.ring[self.slot(self.ends[end])] = Segment { volume_m3, value };
    }

    #[cold]
    fn grow(&mut self) {
        self.ring = self.slots().chain(self.slots()).map(|slot| self.ring[slot]).collect();
        self.ends = [self.len() as u32 - 1, 0];
    }

    /// Returns the mass that is taken. The last segment stays, and stands for any water that is lacking.
    #[inline(always)]
    pub(super) fn take(&mut self, is_front: bool, mut volume_m3: f64) -> f64 {
        let (mut place, last, mut mass) = (self.ends[usize::from(is_front)], self.ends[usize::from(!is_front)], 0.0);
        loop {
            let own = &mut self.ring[self.slot(place)];
            if (place == last) | (own.volume_m3 > volume_m3) {
                own.volume_m3 = (own.volume_m3 - volume_m3).max(0.0);
                self.ends[usize::from(is_front)] = place;
                return mass + volume_m3 * own.value;
            }
            (mass, volume_m3) = (mass + own.volume_m3 * own.value, volume_m3 - own.volume_m3);
            place = place.wrapping_add_signed(2 * i32::from(is_front) - 1);
        }
    }

    /// Its volume and its mass.
    pub(super) fn contents(&self) -> [f64; 2] {
        let all = self.slots().map(|slot| self.ring[slot]);
        all.fold([0.0; 2], |sums, own| [sums[0] + own.volume_m3, sums[1] + own.volume_m3 * own.value])
    }

    /// Returns the mass that is lost.
    #[inline]
    pub(super) fn react(&mut self, reacted: impl Fn(f64) -> f64) -> f64 {
        let react = |ring: &mut [Segment], slot: usize| {
            let before = ring[slot];
            ring[slot].value = reacted(before.value);
            (before.value - ring[slot].value) * before.volume_m3
        };
        self.slots().map(|slot| react(&mut self.ring, slot)).sum()
    }

    /// Each segment keeps its value and its share.
    pub(super) fn resize(&mut self, volume_m3: f64) {
        let (held_m3, count) = (self.contents()[0], self.len() as f64);
        for slot in self.slots() {
            let own = &mut self.ring[slot];
            own.volume_m3 = volume_m3 * if held_m3 > 0.0 { own.volume_m3 / held_m3 } else { 1.0 / count };
        }
    }
}
