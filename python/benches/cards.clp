; The rules of benches/programs/views/cards_by_rules.chr, for CLIPS. Salience stands for their order, and a payment is its own clock.

(deftemplate payment (slot id) (slot card) (slot amount) (slot time))
(deftemplate blocked (slot card))
(deftemplate recent (slot id) (slot card) (slot end))
(deftemplate tally (slot card) (slot step))
(deftemplate count (slot card) (slot n))
(deftemplate alert (slot card) (slot why))

(defrule declined (declare (salience 7))
  ?payment <- (payment (id ?id) (card ?card)) (blocked (card ?card))
  => (retract ?payment) (println "declined " ?id))

(defrule counted (declare (salience 6))
  ?count <- (count (card ?card) (n ?n)) ?tally <- (tally (card ?card) (step ?step))
  => (retract ?tally) (modify ?count (n (+ ?n ?step))))

(defrule first (declare (salience 5))
  ?tally <- (tally (card ?card) (step ?step))
  => (retract ?tally) (assert (count (card ?card) (n ?step))))

(defrule calm (declare (salience 4))
  ?alert <- (alert (card ?card) (why burst)) (count (card ?card) (n ?n&:(<= ?n 3)))
  => (retract ?alert))

(defrule idle (declare (salience 3))
  ?count <- (count (n 0))
  => (retract ?count))

(defrule burst (declare (salience 2))
  (count (card ?card) (n ?n&:(> ?n 3)))
  => (assert (alert (card ?card) (why burst))))

(defrule aged (declare (salience 1))
  ?recent <- (recent (card ?card) (end ?end)) (payment (time ?time&:(<= ?end ?time)))
  => (retract ?recent) (assert (tally (card ?card) (step -1))))

(defrule accepted
  ?payment <- (payment (id ?id) (card ?card) (time ?time))
  => (retract ?payment) (assert (recent (id ?id) (card ?card) (end (+ ?time 60))) (tally (card ?card) (step 1))))

(deffunction pay (?id ?card ?amount ?time)
  (assert (payment (id ?id) (card ?card) (amount ?amount) (time ?time)))
  (run))
