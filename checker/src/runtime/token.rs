//! A replay token: every decision of one run, as a word that can be pasted into a shell.
//!
//! It is the numbers below with runs of equal ones counted, as variable-length integers, after a
//! version and before a checksum, in URL-safe base 64.

const VERSION: u64 = 1;
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
/// More than any run makes, so that a forged count cannot exhaust memory.
const MAX_DECISIONS: u64 = 1 << 25;

/// Which search a token is from. It holds no line number, so that adding a line does not change it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Identity {
    /// A hash of the closure's type and file.
    pub(crate) test: u32,
    /// A hash of the system thread's name, which the test harness takes from the test.
    pub(crate) thread: u32,
    /// How many searches that thread had made before.
    pub(crate) ordinal: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) identity: Identity,
    /// A hash of the operations that the run made.
    pub(crate) shape: u32,
    /// Whether `answers` also has an ordering for each access and fence.
    pub(crate) is_reordered: bool,
    /// Who took each turn: twice the thread, and one more if it was told to insist.
    pub(crate) turns: Vec<u64>,
    /// For each access and spurious wake-up: four times the number of newer writes that it passed
    /// over, and [`Self::SPURIOUS`] or [`Self::BUFFERED`]. The latter is followed by the value read.
    pub(crate) choices: Vec<u64>,
    /// What the plan answered to each question of the runtime.
    pub(crate) answers: Vec<u64>,
}

impl Token {
    pub(crate) const VARIABLE: &str = "FENCEPOST_REPLAY";
    pub(crate) const SPURIOUS: u64 = 1;
    pub(crate) const BUFFERED: u64 = 2;

    /// FNV-1a, which is the same on every build.
    pub(crate) fn hash(bytes: impl IntoIterator<Item = u8>) -> u32 {
        let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        bytes.into_iter().fold(0x811c_9dc5, step)
    }

    pub(crate) fn encode(&self) -> String {
        let Identity {
            test,
            thread,
            ordinal,
        } = self.identity;
        let mut numbers = vec![VERSION];
        numbers
            .extend([test, thread, ordinal, self.shape, self.is_reordered.into()].map(u64::from));
        for list in [&self.turns, &self.choices, &self.answers] {
            numbers.push(list.chunk_by(u64::eq).count() as u64);
            numbers.extend(
                list.chunk_by(u64::eq)
                    .flat_map(|run| [run[0], run.len() as u64]),
            );
        }
        let mut digits = Vec::new();
        numbers
            .into_iter()
            .for_each(|number| push_number(&mut digits, number));
        digits.extend(checksum(&digits));
        digits
            .into_iter()
            .map(|digit| char::from(DIGITS[usize::from(digit)]))
            .collect()
    }

    /// Gives `None` unless `text` is what `encode` made.
    pub(crate) fn decode(text: &str) -> Option<Self> {
        let digit = |byte: u8| Some(DIGITS.iter().position(|&it| it == byte)? as u8);
        let digits = text.bytes().map(digit).collect::<Option<Vec<_>>>()?;
        let (body, sum) = digits.split_last_chunk()?;
        let mut rest = body.iter().copied();
        let mut next = || pop_number(&mut rest);
        if *sum != checksum(body) || next()? != VERSION {
            return None;
        }
        let mut word = || u32::try_from(next()?).ok();
        let identity = Identity {
            test: word()?,
            thread: word()?,
            ordinal: word()?,
        };
        let (shape, is_reordered) = (word()?, word()? == 1);
        let mut list = || {
            let mut list = Vec::new();
            for _ in 0..next()? {
                let (number, count) = (next()?, next()?);
                let length = count
                    .checked_add(list.len() as u64)
                    .filter(|&it| it <= MAX_DECISIONS)?;
                list.resize(length as usize, number);
            }
            Some(list)
        };
        Some(Self {
            identity,
            shape,
            is_reordered,
            turns: list()?,
            choices: list()?,
            answers: list()?,
        })
    }
}

/// Five bits a digit, the lowest first. The sixth says that more follow.
fn push_number(digits: &mut Vec<u8>, mut number: u64) {
    while number >= 32 {
        digits.push(number as u8 & 31 | 32);
        number >>= 5;
    }
    digits.push(number as u8);
}

fn pop_number(digits: &mut impl Iterator<Item = u8>) -> Option<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(5) {
        let digit = digits.next()?;
        number |= u64::from(digit & 31) << shift;
        if digit < 32 {
            return Some(number);
        }
    }
    None
}

fn checksum(digits: &[u8]) -> [u8; 5] {
    let hash = Token::hash(digits.iter().copied());
    [0, 6, 12, 18, 24].map(|shift| (hash >> shift) as u8 & 63)
}
