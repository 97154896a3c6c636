"""Scores the actions of one state, and learns from the oracle's verdict on them.

A network has an output for each move, then two for each label: as a left arc and as a right arc.
A factored network picks the move first and then scores only its labels. Any other adds the two.
"""

cimport cython
from libc.math cimport logf

from .._features.expansion cimport Extractor
from .._features.tokens cimport Tokens
from .._models.losses cimport (
    argmax, argmax_where, differentiate, differentiate_one, runner_up, softmax,
)
from .._models.network cimport Network
from .._systems.state cimport N, S
from .._systems.system cimport Configuration, LEFT_ARC, N_MOVES, RIGHT_ARC, is_arc


def count_outputs(n_labels):
    return N_MOVES + 2 * n_labels


cdef inline int label_output(int move, int label) noexcept nogil:
    return N_MOVES + 2 * label + (move == RIGHT_ARC)


cdef inline int required_label(const State* state, int move) noexcept nogil:
    if state.rules == NULL:
        return -1
    return state.rules[S(state, 0) if move == LEFT_ARC else N(state, 0)].label


@cython.final
cdef class Policy:
    """One thread's network and system over one batch. The evaluator must have seen the state."""

    def __cinit__(
        self, TransitionSystem system not None, Extractor extractor, Network network, Tokens tokens
    ):
        self.evaluator = Evaluator(extractor, network, tokens)
        self.system = system
        self.n_words = tokens.n_words
        self.n_labels = (network.n_outputs - N_MOVES) // 2
        if self.n_labels < 1:
            raise ValueError("the network has no labels")
        self.factored = network.factored
        end = count_outputs(self.n_labels)
        self.left_labels = network.panel(range(label_output(LEFT_ARC, 0), end, 2))
        self.right_labels = network.panel(range(label_output(RIGHT_ARC, 0), end, 2))
        self.label_scores.resize(self.left_labels.width)
        self.probs.resize(network.n_outputs)
        self.ids.resize(network.n_outputs)
        self.gradient.resize(network.n_outputs)
        self.scores.resize(network.n_outputs)
        self.good.resize(network.n_outputs)

    cdef int score_moves(self, int valid, int* moves, float* scores) noexcept nogil:
        cdef int move, n = 0
        for move in range(N_MOVES):
            moves[n] = move
            n += valid >> move & 1
        self.evaluator.score(moves, n, scores)
        return n

    cdef float* score_labels(self, int move) noexcept nogil:
        """Valid until the next call."""
        if move == LEFT_ARC:
            self.evaluator.score_panel(self.left_labels, self.label_scores.data())
        else:
            self.evaluator.score_panel(self.right_labels, self.label_scores.data())
        return self.label_scores.data()

    cdef Action choose(self, const State* state, int valid) noexcept nogil:
        """The best valid action."""
        cdef int moves[N_MOVES + 1]
        cdef float scores[N_MOVES]
        cdef Choice choices[MAX_CHOICES]
        cdef int i, n, best = 0
        cdef Action action
        if not self.factored:
            n = self.list_choices(state, valid, False, NULL, choices)
            for i in range(1, n):
                if choices[i].score > choices[best].score:
                    best = i
            return choices[best].action
        n = self.score_moves(valid, moves, scores)
        action = Action(moves[argmax(scores, n)], -1)
        if is_arc(action.move):
            action.label = required_label(state, action.move)
            if action.label < 0:
                action.label = argmax(self.score_labels(action.move), self.n_labels)
        return action

    cdef int list_choices(
        self, const State* state, int valid, bint normalise, const Verdict* verdict, Choice* out
    ) noexcept nogil:
        """Each valid move, an arc with its two best labels and any that the verdict wants.

        A factored network's labels score as log probabilities; with `normalise`, its moves too.
        """
        cdef int moves[N_MOVES + 1]
        cdef float scores[N_MOVES]
        cdef int i, move, label, best, second, n = 0
        cdef int n_moves = self.score_moves(valid, moves, scores)
        cdef float base, norm = 0
        cdef float* labels
        if normalise and self.factored:
            norm = log_sum(scores, n_moves, self.probs.data())
        for i in range(n_moves):
            move, base = moves[i], scores[i] - norm
            if not is_arc(move):
                out[n] = Choice(Action(move, -1), base)
                n += 1
                continue
            labels = self.score_labels(move)
            if self.factored:
                base -= log_sum(labels, self.n_labels, self.probs.data())
            best, second = required_label(state, move), -1
            if best < 0:
                best = argmax(labels, self.n_labels)
                second = runner_up(labels, self.n_labels, best)
            out[n] = Choice(Action(move, best), base + labels[best])
            n += 1
            if second >= 0:
                out[n] = Choice(Action(move, second), base + labels[second])
                n += 1
            label = verdict.labels[move] if verdict != NULL else -1
            if label >= 0 and label != best and label != second:
                out[n] = Choice(Action(move, label), base + labels[label])
                n += 1
        return n

    cdef Verdict judge(self, const State* state, int valid, Gold gold) noexcept nogil:
        cdef int costs[N_MOVES]
        cdef int move, least = state.n + 2, s0 = S(state, 0), n0 = N(state, 0)
        cdef Verdict verdict
        self.system.costs(state, gold, costs)
        verdict.moves = 0
        for move in range(N_MOVES):
            verdict.labels[move] = -1
            if valid >> move & 1 and costs[move] < least:
                least, verdict.moves = costs[move], 0
            if valid >> move & 1 and costs[move] == least:
                verdict.moves |= 1 << move
        if gold.heads[s0] == n0 and gold.labels[s0] < self.n_labels:
            verdict.labels[LEFT_ARC] = max(gold.labels[s0], -1)
        if gold.heads[n0] == s0 and gold.labels[n0] < self.n_labels:
            verdict.labels[RIGHT_ARC] = max(gold.labels[n0], -1)
        # A static oracle follows the heads that were filled in as if they were true.
        verdict.teaches = (
            gold.known[s0] or gold.known[n0] if self.system.dynamic
            else gold.known[s0] and gold.known[n0]
        )
        return verdict

    cdef float teach(
        self, const State* state, int valid, const Verdict* verdict, bint explore, Action* action
    ) except? -1 nogil:
        """Learn from one state and return the loss. The `action` to take is the best right one,
        or with `explore` the best of all."""
        cdef int n
        cdef float loss
        self.evaluator.network.draw_dropout()
        self.evaluator.forward_to_learn(state, True)
        if self.factored:
            loss = self.teach_factored(valid, verdict, explore, action, &n)
        else:
            loss = self.teach_joint(valid, verdict, explore, action, &n)
        if not verdict.teaches:
            return 0
        self.evaluator.learn(self.ids.data(), self.gradient.data(), n)
        return loss

    cdef float teach_factored(
        self, int valid, const Verdict* verdict, bint explore, Action* action, int* n_outputs
    ) noexcept nogil:
        cdef float* scores = self.scores.data()
        cdef char* good = self.good.data()
        cdef int i, move, n = self.score_moves(valid, self.ids.data(), scores)
        cdef bint is_gold
        cdef int kind = self.evaluator.network.loss
        for i in range(n):
            good[i] = verdict.moves >> self.ids[i] & 1
        cdef float loss = differentiate(kind, scores, good, n, self.gradient.data())
        i = argmax(scores, n) if explore else argmax_where(scores, good, n, True)
        action[0] = Action(self.ids[i], -1)
        for move in range(LEFT_ARC, RIGHT_ARC + 1):
            is_gold = verdict.moves >> move & 1 and verdict.labels[move] >= 0
            if move != action.move and not is_gold:
                continue
            scores = self.score_labels(move)
            if move == action.move:
                action.label = verdict.labels[move]
                if explore or action.label < 0:
                    action.label = argmax(scores, self.n_labels)
            if is_gold:
                for i in range(self.n_labels):
                    self.ids[n + i] = label_output(move, i)
                loss += differentiate_one(
                    kind, scores, verdict.labels[move], self.n_labels, good, &self.gradient[n]
                )
                n += self.n_labels
        n_outputs[0] = n
        return loss

    cdef float teach_joint(
        self, int valid, const Verdict* verdict, bint explore, Action* action, int* n_outputs
    ) noexcept nogil:
        cdef int moves[N_MOVES + 1]
        cdef float move_scores[N_MOVES]
        cdef int i, k, move, n = 0, n_moves = self.score_moves(valid, moves, move_scores)
        cdef float* scores = self.scores.data()
        cdef float* labels
        # First one candidate per action: an arc under its label's output, any other under its own.
        for i in range(n_moves):
            move = moves[i]
            labels = self.score_labels(move) if is_arc(move) else NULL
            for k in range(self.n_labels if is_arc(move) else 1):
                self.ids[n] = label_output(move, k) if is_arc(move) else move
                scores[n] = move_scores[i] + (labels[k] if is_arc(move) else 0)
                self.good[n] = accepts(verdict, Action(move, k))
                n += 1
        cdef float loss = differentiate(
            self.evaluator.network.loss, scores, self.good.data(), n, self.gradient.data()
        )
        i = argmax(scores, n) if explore else argmax_where(scores, self.good.data(), n, True)
        action[0] = action_of(self.ids[i])
        # Then the arc moves themselves, which take part in the score of each of their labels.
        for k in range(2):
            self.ids[n + k], self.gradient[n + k] = LEFT_ARC + k, 0
        for i in range(n):
            if self.ids[i] >= N_MOVES:
                self.gradient[n + (self.ids[i] - N_MOVES) % 2] += self.gradient[i]
        n_outputs[0] = n + 2
        return loss

    cdef int reinforce(self, const State* state, const Choice* changes, int n) except -1 nogil:
        """Learn from a gradient on the scores of some choices, given as their `score`."""
        cdef int i, k, move, n_outputs = self.ids.size()
        cdef float* gradient = self.gradient.data()
        self.evaluator.forward_to_learn(state, True)
        for i in range(n_outputs):
            self.ids[i], gradient[i] = i, 0
        for i in range(n):
            move = changes[i].action.move
            gradient[move] += changes[i].score
            if is_arc(move):
                gradient[label_output(move, changes[i].action.label)] += changes[i].score
        for move in range(LEFT_ARC, RIGHT_ARC + 1):
            if self.factored and gradient[move] != 0:
                softmax(self.score_labels(move), self.n_labels, self.probs.data())
                for k in range(self.n_labels):
                    gradient[label_output(move, k)] -= gradient[move] * self.probs[k]
        return self.evaluator.learn(self.ids.data(), gradient, n_outputs)

    def choices(self, Configuration configuration not None, bint normalise=True):
        """The (move, label, score) of the choices in a state."""
        cdef Choice choices[MAX_CHOICES]
        cdef const State* state = checked(self, configuration)
        self.evaluator.forward(state)
        n = self.list_choices(state, self.system.valid(state), normalise, NULL, choices)
        return [(choices[i].action.move, choices[i].action.label, choices[i].score)
                for i in range(n)]

    def features(self, Configuration configuration not None):
        """What each template reads in a state (see `Expansion.describe`), and the (key, value)
        of all features, in the order of the templates' products."""
        self.evaluator.forward_to_learn(checked(self, configuration), False)
        cdef int n = self.evaluator.expansion.n
        pairs = [(self.evaluator.step.keys[i], self.evaluator.step.values[i]) for i in range(n)]
        return self.evaluator.expansion.describe(), pairs

    def blame(self, Configuration configuration not None, action, rival):
        """The lead of one (move, label) over another, and each feature's part in it."""
        cdef vector[int] ids
        cdef vector[float] signs
        for (move, label), sign in ((action, 1), (rival, -1)):
            if not 0 <= move < N_MOVES or is_arc(move) and not 0 <= label < self.n_labels:
                raise IndexError("no such action")
            ids.push_back(move)
            signs.push_back(sign)
            if is_arc(move) and (not self.factored or action[0] == rival[0]):
                ids.push_back(label_output(move, label))
                signs.push_back(sign)
        cdef const State* state = checked(self, configuration)
        return self.evaluator.blame(state, ids.data(), signs.data(), ids.size())


cdef const State* checked(Policy policy, Configuration configuration) except NULL:
    if configuration.state.offset + configuration.state.n > policy.n_words:
        raise IndexError("no such words")
    return configuration.state


cdef inline Action action_of(int output) noexcept nogil:
    if output < N_MOVES:
        return Action(output, -1)
    return Action(LEFT_ARC + (output - N_MOVES) % 2, (output - N_MOVES) // 2)


cdef inline float log_sum(const float* scores, int n, float* probs) noexcept nogil:
    cdef int best = softmax(scores, n, probs)
    return scores[best] - logf(probs[best])
