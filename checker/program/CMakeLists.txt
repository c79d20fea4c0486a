psi_room(program CallConstraints.cpp CallGraph.cpp Components.cpp Effects.cpp Graph.cpp Heap.cpp Layout.cpp Link.cpp
                 PointsTo.cpp Program.cpp Questions.cpp Regions.cpp Resolve.cpp Routes.cpp StandIns.cpp
                 Streams.cpp ValueConstraints.cpp Writers.cpp
         USES psi_ir)
