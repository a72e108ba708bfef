"""A stand-in for the OSC near-RT RIC: e2term, e2mgr, submgr, rtmgr, appmgr and the A1 mediator in one process."""
