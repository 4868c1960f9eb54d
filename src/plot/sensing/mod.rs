//! Pictures of sensing planes, rival poses and the studies of disambiguation.
