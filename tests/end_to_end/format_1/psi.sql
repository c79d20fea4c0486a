PRAGMA application_id = 1347635489;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE psi_run(started TEXT, seconds REAL, version TEXT, arguments TEXT, source_root BLOB,
  has_baseline INTEGER, shard TEXT, inputs TEXT, proved INTEGER, failed INTEGER, unproved INTEGER,
  id INTEGER PRIMARY KEY);
INSERT INTO psi_run VALUES('2026-12-21T09:32:01Z',0.098342632999999998744,'0.1.0','--checks=out-of-bounds,division-by-zero a.c --',X'2f746d702f70726f6a656374',0,NULL,NULL,0,3,0,1);
CREATE TABLE psi_rule(name TEXT, summary TEXT, description TEXT, help TEXT, cwes TEXT, security_severity TEXT,
  id INTEGER PRIMARY KEY);
INSERT INTO psi_rule VALUES('out-of-bounds','Memory is accessed outside its buffer','An index, a dereference, or a call that takes a buffer and a count touches bytes outside the object, or outside the array member that the pointer was taken from.','Compare the index or count with the size of the buffer before the access, or make the buffer larger.','125,787','9.3',0);
INSERT INTO psi_rule VALUES('division-by-zero','An integer is divided by zero','The right operand of an integer / or % is zero.','Handle a divisor of zero before dividing.','369','7.5',1);
CREATE TABLE psi_file(path TEXT, raw_path BLOB, source BLOB, id INTEGER PRIMARY KEY);
INSERT INTO psi_file VALUES('a.c',X'612e63',X'696e7420736c6f74735b345d3b0a696e7420726561645f736c6f7428696e74206d6f646529207b0a2020696e74206174203d20343b0a2020696620286d6f6465203d3d2031290a2020202072657475726e20736c6f74735b61745d3b0a2020696620286d6f6465203d3d2032290a2020202072657475726e20736c6f74735b61745d3b0a202072657475726e20303b0a7d0a696e7420726174696f28696e7420746f74616c29207b0a2020696e74207061727473203d20303b0a202072657475726e20746f74616c202f2070617274733b0a7d0a',0);
CREATE TABLE psi_check(rule TEXT, verdict TEXT, reason TEXT, requires TEXT, method TEXT, file INTEGER,
  line INTEGER, col INTEGER, begin_line INTEGER, begin_col INTEGER, end_line INTEGER, end_col INTEGER,
  function TEXT, expression TEXT, argument INTEGER, unseen TEXT, id INTEGER PRIMARY KEY);
INSERT INTO psi_check VALUES('out-of-bounds','failed',NULL,NULL,'witness',0,5,17,5,12,5,21,'read_slot','slots[at]',0,NULL,0);
INSERT INTO psi_check VALUES('out-of-bounds','failed',NULL,NULL,'witness',0,7,17,7,12,7,21,'read_slot','slots[at]',0,NULL,1);
INSERT INTO psi_check VALUES('division-by-zero','failed',NULL,NULL,'witness',0,12,16,12,10,12,23,'ratio','total / parts',0,NULL,2);
CREATE TABLE psi_finding(fingerprint TEXT, context TEXT, message TEXT, state TEXT, justification TEXT,
  check_id INTEGER PRIMARY KEY);
INSERT INTO psi_finding VALUES('be3a5e2775e5f7c7f48c46a0ca26957e','e064814408967c66ad4573f00d36712ac57ae9b5b98c213162f7b8e4dc307718','index 4 is past the end of ''slots'' (4 elements)','new',NULL,0);
INSERT INTO psi_finding VALUES('a544837375e11c941b46c3d124fe33c6','e064814408967c66ad4573f00d36712ac57ae9b562f7b8e4c9e3787398229bed','index 4 is past the end of ''slots'' (4 elements)','new',NULL,1);
INSERT INTO psi_finding VALUES('d474b40a57b0937ad72c7b63e2c178aa','d5a984962f04a79ead4573f00b60a5c7179821760122b723e3b0c44291ba58a6','''total / parts'' divides by zero','new',NULL,2);
CREATE TABLE psi_step(file INTEGER, line INTEGER, col INTEGER, message TEXT, check_id INTEGER, step INTEGER);
INSERT INTO psi_step VALUES(0,2,5,'''read_slot'' is called; ''mode'' is 1',0,1);
INSERT INTO psi_step VALUES(0,4,12,'''mode == 1'' is true',0,2);
INSERT INTO psi_step VALUES(0,5,17,'index 4 is past the end of ''slots'' (4 elements)',0,3);
INSERT INTO psi_step VALUES(0,2,5,'''read_slot'' is called; ''mode'' is 2',1,1);
INSERT INTO psi_step VALUES(0,4,12,'''mode == 1'' is false',1,2);
INSERT INTO psi_step VALUES(0,6,12,'''mode == 2'' is true',1,3);
INSERT INTO psi_step VALUES(0,7,17,'index 4 is past the end of ''slots'' (4 elements)',1,4);
INSERT INTO psi_step VALUES(0,10,5,'''ratio'' is called',2,1);
INSERT INTO psi_step VALUES(0,12,16,'''total / parts'' divides by zero',2,2);
CREATE TABLE psi_loop(file INTEGER, line INTEGER, col INTEGER, function TEXT, terminates INTEGER, bound TEXT,
  complexity TEXT, max_iterations INTEGER, assumptions TEXT, reason TEXT, id INTEGER PRIMARY KEY);
CREATE TABLE psi_function(name TEXT, file INTEGER, line INTEGER, col INTEGER, last_line INTEGER, status TEXT,
  complexity TEXT, seconds REAL, message TEXT, id INTEGER PRIMARY KEY);
INSERT INTO psi_function VALUES('read_slot',0,2,5,9,'analysed',NULL,0.00099432499999999989642,NULL,0);
INSERT INTO psi_function VALUES('ratio',0,10,5,13,'analysed',NULL,0.00058380699999999998914,NULL,1);
CREATE TABLE psi_unit(file TEXT, status TEXT, message TEXT, id INTEGER PRIMARY KEY);
INSERT INTO psi_unit VALUES('a.c','analysed',NULL,0);
CREATE VIEW checks AS SELECT rule, verdict, reason, requires, method, path AS file, line, col, function, expression
  FROM psi_check c JOIN psi_file f ON f.id = c.file;
CREATE VIEW findings AS SELECT fingerprint, rule, verdict,
  CASE verdict WHEN 'failed' THEN 'error' ELSE 'warning' END AS level, message, path AS file, line, col, function, state
  FROM psi_finding JOIN psi_check c ON c.id = check_id JOIN psi_file f ON f.id = c.file;
CREATE VIEW trace AS SELECT fingerprint, step, path AS file, line, col, s.message AS message
  FROM psi_step s JOIN psi_finding USING (check_id) JOIN psi_file f ON f.id = s.file;
CREATE VIEW loops AS SELECT path AS file, line, function, terminates, bound, complexity, max_iterations, assumptions
  FROM psi_loop l JOIN psi_file f ON f.id = l.file;
CREATE VIEW functions AS SELECT name, path AS file, line, status, complexity, seconds, message
  FROM psi_function x JOIN psi_file f ON f.id = x.file;
CREATE VIEW units AS SELECT file, status, message FROM psi_unit;
CREATE VIEW runs AS SELECT id, started, seconds, version, arguments, proved, failed, unproved FROM psi_run;
CREATE VIEW rules AS SELECT name, summary, cwes FROM psi_rule;
CREATE VIEW unseen AS SELECT unseen AS name, count(*) AS checks FROM psi_check WHERE unseen IS NOT NULL GROUP BY unseen;
COMMIT;
