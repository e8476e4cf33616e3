// What is right: the set that the tree stands for, each call's answer, and the tree at rest.

mtype = { insert, erase, contains, ceiling, lower };

#define NO_KEY 30

int present;  // a bit for each key; a write changes it in the step in which it changes the leaf
#define is_present(k) ((present >> (k)) & 1)

// A call in progress, and a bit for each answer that was right at some instant since it began.
mtype call_of[MAX_THREADS];
byte key_of[MAX_THREADS];
int right_answers[MAX_THREADS];

hidden byte probe;
hidden int chained;

inline note_right_answer(thread) {
  probe = key_of[thread];
  if
  :: call_of[thread] == ceiling ->
     do
     :: probe != NO_KEY && !is_present(probe) -> probe++
     :: else -> break
     od
  :: call_of[thread] == lower ->
     do
     :: probe != 0 && !is_present(probe - 1) -> probe--
     :: else -> break
     od;
     probe = (probe == 0 -> NO_KEY : probe - 1)
  :: else -> probe = (is_present(probe) -> probe : NO_KEY)
  fi;
  right_answers[thread] = right_answers[thread] | 1 << probe
}

// A call begins with its first shared step, which leaves it the fewest right answers.
inline begin_call() {
  call_of[me] = call;
  key_of[me] = key;
  note_right_answer(me)
}

inline toggle_key() {
  require(lost_key, is_present(key) == (call == erase));
  present = present ^ 1 << key;
  right_answers[me] = 0;
  for (i : 0 .. MAX_THREADS - 1) {
    if
    :: right_answers[i] != 0 -> note_right_answer(i)
    :: else
    fi
  }
  answered = true
}

// For a call that changes nothing. A macro, because an inline cannot take a conditional.
#define answer(result) \
  require(lost_key, (right_answers[me] >> (result)) & 1); right_answers[me] = 0; answered = true

inline verify() {
  for (i : 0 .. NO_KEY - 1) {
    n = root;
    do
    :: nodes[n].level != 0 -> n = child_for(n, i); require(broken_tree, !nodes[n].unlinked)
    :: else -> break
    od;
    require(lost_key, has(n, i) == is_present(i))
  }

  n = root;
  do
  :: nodes[n].level != 0 -> n = nodes[n].children[0]
  :: else -> break
  od;
  chained = 0;
  do
  :: n != NULL_NODE ->
     require(broken_chain, !nodes[n].unlinked);
     for (i : 0 .. nodes[n].count - 1) {
       require(broken_chain, chained >> nodes[n].keys[i] == 0);
       chained = chained | 1 << nodes[n].keys[i]
     }
     n = nodes[n].next
  :: else -> break
  od;
  require(broken_chain, chained == present);

  for (n : ABOVE_ROOT .. nodes_made - 1) {
    require(broken_tree, nodes[n].holders == 0 && valid(n, stamp_of(n)));
    require(broken_tree, nodes[n].freed == nodes[n].unlinked);
    require(broken_tree, n == ABOVE_ROOT || nodes[n].references == !nodes[n].unlinked);
    require(broken_tree, n == ABOVE_ROOT || nodes[n].unlinked ||
                         nodes[n].count >= minimum(n) && nodes[n].count <= CAPACITY);
    for (i : 0 .. CAPACITY - 1) {
      require(erased_key_kept, !separators_are_keys || nodes[n].unlinked || i >= nodes[n].count ||
                               is_present(nodes[n].keys[i]))
    }
    skip
  }
  skip
}
