psi_room(support Contain.cpp Workers.cpp Cache.cpp USES Threads::Threads)
