//! Makes a program from a list of choices. It has no loops, so it ends under every schedule, if only by deadlock.

use super::action::Action::{self, *};
use super::action::{Block, Mask, NEVER_FULL, Program, SHARED_LETTERS, Source, TVARS};
use crate::choices::Choices;

const MOST_THREADS: usize = 6;
const MOST_ACTIONS: usize = 40;

const FILLERS: [&str; 5] = ["failedTake", "failedRead", "failedDeRef", "failedFinalize", "failedSpark"];
const PAUSES: [&str; 5] = ["yielding", "yielding", "recursing", "collectingYoung", "collectingAll"];
const CARRIERS: [&str; 8] =
    ["viaArray", "viaMutVar", "viaWeak", "viaFinalizer", "viaHandler", "viaStablePtr", "viaStableName", "viaSpark"];
const MASKS: [Mask; 3] = [Mask::Interruptible, Mask::Unmasked, Mask::Uninterruptible];

/// Adds a few actions of one kind to a block.
type Maker = fn(&mut Generator, &mut Block);

struct Generator<'a> {
    choices: &'a mut Choices,
    /// The kinds of action in this program. Some are left out and some repeated, so that the threads meet often.
    makers: Vec<Maker>,
    /// The threads whose names are in scope. The main thread is never one, so nothing kills it.
    scope: Vec<usize>,
    /// Whether a parent asks if its child has blocked. Only that shows the order in which threads joined a queue.
    asks_status: bool,
    threads: usize,
    targets: Vec<usize>,
    actions: usize,
}

pub fn program(choices: &mut Choices) -> Program {
    let kinds: [Maker; 7] = [
        |it, block| it.mvar(block),
        |it, block| it.transaction(block),
        |it, block| it.kill(block),
        |it, block| it.nesting(block),
        |it, block| it.pause(block),
        |it, block| it.storage(block),
        |it, block| it.thread(block),
    ];
    // MVars or transactions are in every program, since threads meet there.
    let mut makers = vec![choices.among(&kinds[..2]); 2];
    makers.extend((0..choices.below(7)).map(|_| choices.among(&kinds)));
    let asks_status = choices.one_in(3);
    let mut it =
        Generator { choices, makers, asks_status, scope: Vec::new(), threads: 1, targets: Vec::new(), actions: 0 };
    let mut main = Vec::from_iter((0..1 + it.choices.below(5)).flat_map(|_| it.fork()));
    // The first deadlock wakes the threads that were stuck, and the second lets their handlers finish.
    main.extend([Catch(vec![Take(NEVER_FULL)], vec![Show]), Catch(vec![Take(NEVER_FULL)], vec![Show])]);
    let reads = (0..NEVER_FULL).map(TryTake).chain((0..TVARS).map(ReadTVarNow)).chain([ReadCell]);
    main.push(Catch(reads.flat_map(|read| [read, Show]).collect(), vec![Show]));
    if it.choices.one_in(16) {
        main.extend([Hold(Source::Filler(it.choices.among(&FILLERS))), Mishandle]);
    }
    Program { main, threads: it.threads, targets: it.targets }
}

impl Generator<'_> {
    fn block(&mut self, most: usize) -> Block {
        let (mut block, outer) = (Block::new(), self.scope.len());
        for _ in 0..1 + self.choices.below(most) {
            if self.actions < MOST_ACTIONS {
                self.actions += 1;
                self.choices.among(&self.makers)(self, &mut block);
            }
        }
        self.scope.truncate(outer);
        block
    }

    fn source(&mut self) -> Source {
        match self.choices.below(12) {
            0..5 => Source::New(self.choices.among(&['b', 'c', 'd', 'e', 'f', 'g'])),
            5..9 => Source::Filler(self.choices.among(&FILLERS)),
            9..11 => Source::Shared(self.choices.among(&SHARED_LETTERS)),
            _ => Source::Failing,
        }
    }

    /// Adds an action that uses the value, which is often a new one.
    fn giving(&mut self, block: &mut Block, action: Action) {
        block.extend((self.choices.below(3) > 0).then(|| Hold(self.source())));
        block.push(action);
    }

    /// Adds an action that gets a value, which is usually shown.
    fn getting(&mut self, block: &mut Block, action: Action) {
        block.push(action);
        block.extend((self.choices.below(4) > 0).then_some(Show));
    }

    /// An action that may block, now and then inside a thunk.
    fn blocking(&mut self, action: Action) -> Action {
        if self.choices.one_in(5) { InThunk(Box::new(action)) } else { action }
    }

    fn mvar(&mut self, block: &mut Block) {
        let mvar = usize::from(self.choices.one_in(4));
        let kinds = [Put, Take, Put, Take, Put, Read, Read, TryPut, TryTake, TryRead, IsEmpty];
        match self.choices.among(&kinds)(mvar) {
            put @ (Put(_) | TryPut(_)) => {
                let put = self.blocking(put);
                self.giving(block, put);
            }
            IsEmpty(_) => block.push(IsEmpty(mvar)),
            get => {
                let get = self.blocking(get);
                self.getting(block, get);
            }
        }
    }

    fn transaction(&mut self, block: &mut Block) {
        let action = match self.choices.one_in(8) {
            true => ReadTVarNow(self.choices.below(TVARS)),
            false => Atomically(if self.choices.one_in(6) { self.failing(1) } else { self.transactional(2) }),
        };
        let action = self.blocking(action);
        self.getting(block, action);
    }

    fn transactional(&mut self, depth: usize) -> Block {
        let mut block = Block::new();
        for _ in 0..1 + self.choices.below(3) {
            let tvar = self.choices.below(TVARS);
            match self.choices.below(if depth == 0 { 8 } else { 10 }) {
                0..3 => self.giving(&mut block, WriteTVar(tvar)),
                3 => block.push(ReadTVar(tvar)),
                4 => block.push(self.condition()),
                5 => block.push(Detour(self.choices.among(&PAUSES))),
                // Another thread has time to change what this has read.
                6..8 => block.extend([ReadTVar(tvar), Detour("yielding"), WriteTVar(self.choices.below(TVARS))]),
                8 => block.push(CatchRetry(self.failing(depth - 1), self.transactional(depth - 1))),
                _ => block.push(CatchStm(self.failing(depth - 1), self.transactional(depth - 1))),
            }
        }
        block
    }

    /// Part of a transaction that often has to be undone.
    fn failing(&mut self, depth: usize) -> Block {
        let mut block = self.transactional(depth);
        block.push(if self.choices.one_in(3) { Throw } else { self.condition() });
        block
    }

    fn condition(&mut self) -> Action {
        Await(self.choices.below(TVARS), self.choices.among(&[0, 1]))
    }

    fn kill(&mut self, block: &mut Block) {
        let target = if self.threads < MOST_THREADS && self.choices.below(3) > 0 {
            let victim = self.threads;
            block.extend(self.fork());
            victim
        } else {
            self.choices.among(&self.scope)
        };
        self.targets.push(target);
        if self.choices.one_in(4) {
            block.push(Status(target));
        } else {
            let kill = self.blocking(Kill(target));
            self.giving(block, kill);
        }
    }

    fn nesting(&mut self, block: &mut Block) {
        match self.choices.below(8) {
            0..3 => block.push(self.catch(3)),
            3..6 => block.push(Masked(self.choices.among(&MASKS), self.block(3))),
            6 => block.push(SayMask),
            _ => self.giving(block, Throw),
        }
    }

    fn catch(&mut self, most: usize) -> Action {
        let body = self.block(most);
        Catch(body, [vec![Show], if self.choices.one_in(2) { self.block(2) } else { Block::new() }].concat())
    }

    fn pause(&mut self, block: &mut Block) {
        block.push(if self.choices.one_in(4) { Delay } else { Detour(self.choices.among(&PAUSES)) });
    }

    fn storage(&mut self, block: &mut Block) {
        match self.choices.below(4) {
            0 => self.giving(block, WriteCell),
            1 => self.getting(block, ReadCell),
            _ => {
                let carrier = Detour(self.choices.among(&CARRIERS));
                self.giving(block, carrier);
                block.push(Show);
            }
        }
    }

    fn thread(&mut self, block: &mut Block) {
        if self.threads < MOST_THREADS && self.choices.one_in(3) {
            let last = self.choices.among(&[Show, TryPut(0), Atomically(vec![WriteTVar(0)]), Throw]);
            self.threads += 1;
            self.giving(block, Finalize(self.threads - 1, vec![SayMask, last]));
        } else {
            block.extend(self.fork());
        }
    }

    /// A new thread, unless there are enough. It often starts masked or with a handler, and gets time to block.
    fn fork(&mut self) -> Block {
        if self.threads == MOST_THREADS {
            return Block::new();
        }
        let number = self.threads;
        self.threads += 1;
        self.scope.push(number);
        let mut body = if self.choices.below(4) > 0 { vec![self.catch(5)] } else { self.block(5) };
        if self.choices.one_in(if self.asks_status { 6 } else { 2 }) {
            body.insert(0, Detour("yielding"));
            body = vec![Masked(self.choices.among(&MASKS), body), SayMask];
        }
        let mut block = Block::new();
        self.giving(&mut block, Fork(number, body));
        if self.asks_status {
            block.extend([Detour("yielding"), Status(number)]);
            self.targets.push(number);
        } else if self.choices.one_in(2) {
            block.push(Detour("yielding"));
        }
        block
    }
}
