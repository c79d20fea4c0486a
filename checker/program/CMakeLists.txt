psi_room(program CallGraph.cpp Components.cpp Effects.cpp Graph.cpp Heap.cpp Layout.cpp Link.cpp PointsTo.cpp Program.cpp
                 Regions.cpp Resolve.cpp Writers.cpp USES psi_ir)
