"""The report's figures. One that has no data raises TagdbError, whose message is shown instead."""
